"""The release's number. In an add-on's zip, a digest of the sources follows it after a plus sign."""

VERSION = "0.2.0"
