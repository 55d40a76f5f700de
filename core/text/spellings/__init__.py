"""The ways of spelling a period. Each module lists its patterns in `SPELLINGS`."""
