# Zensical builds the site from this file. Run scripts/docs, which makes docs_build/ importable.
site_name: gridshed
site_description: Find and prove the K-line outage that forces the most load shedding.
site_dir: site

nav:
  - Home: index.md
  - Tutorial:
      - planning.md
      - From pandapower to a plan: notebook.md
  - How-to:
      - scope.md
      - contingencies.md
      - hours.md
      - risk.md
      - reports.md
      - scale.md
  - Explanation:
      - Which model and redispatch?: choosing.md
      - models.md
      - ac.md
      - proof.md
      - paper.md
      - performance.md
  - Reference:
      - reference.md
      - api.md
      - formats.md
      - pypsa.md
      - exchange-formats.md
      - rates-files.md
      - hours-files.md
      - json.md
      - glossary.md
      - release-notes.md
  - Derivations:
      - derivations/proof.md
      - derivations/large-grids.md
      - derivations/sine.md
      - derivations/ac.md
      - derivations/hours.md
      - derivations/risk.md
      - derivations/paper.md
  - For developers:
      - contributing.md
      - architecture.md

theme:
  font: false  # web fonts would come from another host
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

extra_css:
  - site.css

validation:
  invalid_links: true
  invalid_link_anchors: true

markdown_extensions:
  - docs_build.pages
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # the same anchors as on a git host

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            extensions: [docs_build/docstrings.py]
            docstring_section_style: list
            heading_level: 3
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
