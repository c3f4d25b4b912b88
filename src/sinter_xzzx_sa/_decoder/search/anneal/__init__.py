"""Two annealers: by strips for a whole lattice, and by cycles for any region."""
