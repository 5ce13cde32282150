"""The only code that uses the network: a country's tables from the OECD."""
