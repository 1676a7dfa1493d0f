version: 2
updates:
  - package-ecosystem: cargo
    directories: [/, /benches/harness]
    schedule: {interval: weekly}
    groups:
      compatible: {update-types: [minor, patch]}
  - package-ecosystem: github-actions
    directory: /
    schedule: {interval: monthly}
  - package-ecosystem: docker
    directory: /deploy
    schedule: {interval: monthly}
  # The client packages support old versions on purpose, so a range changes only if it must.
  - package-ecosystem: pip
    directory: /clients/python
    schedule: {interval: monthly}
    versioning-strategy: increase-if-necessary
  - package-ecosystem: npm
    directory: /clients/node
    schedule: {interval: monthly}
    versioning-strategy: increase-if-necessary
