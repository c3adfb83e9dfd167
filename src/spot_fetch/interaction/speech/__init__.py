"""Sound in and out: files, phrases, recognisers and the speaker."""
