"""`python -m tightknit` is the `tightknit` command."""

from tightknit._cli import main

if __name__ == "__main__":
    main()
