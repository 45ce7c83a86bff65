site_name: tls_lk
site_description: Transit Least Squares for lightkurve
theme:
  name: material
  font: false
nav:
  - index.md
  - Using it:
      - searching.md
      - variable-stars.md
      - raw-photometry.md
      - vetting.md
      - timing.md
      - posterior.md
      - follow-up.md
      - pixels-and-catalogues.md
      - inspector.md
      - saved-searches.md
      - injection.md
      - reading-files.md
      - command-line.md
      - batches.md
      - other-tools.md
  - method.md
  - performance.md
  - reference.md
  - contributing.md
markdown_extensions:
  - pymdownx.superfences
  - tables
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options:
              warn_missing_types: false
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            show_root_full_path: false
            show_root_heading: true
            show_source: false
