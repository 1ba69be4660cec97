"""One model a file, one interface (`base`), one registry."""
