"""One interface (`base`) and one registry. A model is a file, or a folder with all that only it uses."""
