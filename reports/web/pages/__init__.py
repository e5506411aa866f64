"""The pages: each module has the routes of one, and what only that page needs."""
