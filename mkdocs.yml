site_name: tls_lk
site_description: Transit Least Squares for lightkurve
theme:
  name: material
  font: false
nav:
  - index.md
  - walkthrough.md
  - Tasks:
      - searching.md
      - variable-stars.md
      - raw-photometry.md
      - inspector.md
      - posterior.md
      - timing.md
      - pixels-and-catalogues.md
      - follow-up.md
      - reading-files.md
      - saved-searches.md
      - command-line.md
      - batches.md
      - injection.md
      - other-tools.md
      - troubleshooting.md
  - Explanations:
      - method.md
      - vetting.md
      - performance.md
  - Reference:
      - reference.md
      - glossary.md
      - docstrings.md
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
