"""What `import ltigen` offers: models from Python values, with no command and no files."""
