- id: ltigen-generate
  name: ltigen generate
  description: Regenerate the modules of the specs.
  entry: ltigen generate
  language: python
  pass_filenames: false
  always_run: true
- id: ltigen-check
  name: ltigen check
  description: Fail if a generated file is stale, missing or orphaned.
  entry: ltigen check
  language: python
  pass_filenames: false
  always_run: true
- id: ltigen-verify
  name: ltigen verify
  description: Run the generated modules against the analytic responses.
  entry: ltigen verify
  language: python
  pass_filenames: false
  files: \.ya?ml$|(^|/)generated/
