Header header
Zone[] zones
