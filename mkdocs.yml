# `mkdocs serve` shows the manual, and `mkdocs build` writes it to site/.
site_name: kohler-video
strict: true
use_directory_urls: false  # so that site/ can be read without a server
hooks: [scripts/manual_hooks.py]  # makes the paths below relative to the repository
watch: [README.md, kohler_video]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # it would come from another host
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight: {noclasses: true}
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # as GitHub's

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [scripts/manual_hooks.py:SeparateParameters]
            filters: ["!^_"]
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Overview: README.md
  - Contents: docs/index.md
  - Guide:
      - docs/guide/first-start.md
      - docs/guide/race.md
      - docs/guide/open-field.md
      - docs/guide/passers-by.md
      - docs/guide/plate.md
      - docs/guide/particles.md
      - docs/guide/page.md
      - docs/guide/camera.md
      - docs/guide/many-files.md
      - docs/guide/checking.md
  - Reference:
      - docs/viewer.md
      - docs/playback.md
      - docs/command-line.md
      - docs/batch.md
      - docs/settings.md
      - docs/doubts.md
      - docs/inputs.md
      - docs/cameras.md
      - docs/outputs.md
      - docs/report.md
      - docs/method.md
      - docs/thresholds.md
      - docs/filters.md
      - docs/background.md
      - docs/objects.md
      - docs/counting.md
      - docs/tracks.md
      - docs/performance.md
      - docs/accuracy.md
      - docs/glossary.md
  - Python:
      - docs/library.md
      - docs/functions.md
      - docs/classes.md
  - Project:
      - CHANGELOG.md
      - CONTRIBUTING.md
      - docs/architecture.md
