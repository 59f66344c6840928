"""Tang's test that arms follow the same curve: `gqlr`."""
