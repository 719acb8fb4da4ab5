"""Work that runs unattended: a Job from a file or a request, the pipeline that runs it, and the worker."""
