version: "2"
run:
  tests: true
  build-tags: [external, chaos, load]
linters:
  default: standard
  enable: [errorlint, misspell, unconvert]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
