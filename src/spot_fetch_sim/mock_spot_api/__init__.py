"""The twin behind Spot's gRPC API. A method named after an RPC fills in that RPC's response."""
