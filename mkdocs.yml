site_name: Tightknit
theme:
  name: readthedocs
  highlightjs: false  # It would be fetched from the network.
use_directory_urls: false  # so that site/index.html opens without a server
extra_css: [style.css]
strict: true
hooks: [scripts/manual_pages.py]
markdown_extensions:
  - toc: {permalink: true, toc_depth: 3}
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - index.md
      - tasks.md
      - gds.md
      - algorithms.md
      - troubleshooting.md
      - glossary.md
  - Models:
      - cliques.md
      - significance.md
      - uncertain.md
      - quasi-cliques.md
      - motifs.md
      - counting.md
      - merging.md
  - Graphs and results:
      - projection.md
      - files.md
      - stored-format.md
      - recipes.md
      - reports.md
  - Running it:
      - plugin.md
      - server.md
      - jobs.md
      - worker.md
      - operations.md
      - docker.md
      - clusters.md
      - testing.md
  - Reference:
      - procedures.md
      - api.md
      - cli.md
      - limits.md
      - performance.md
      - papers.md
      - architecture.md
