"""Alert mail: composed from the outbox, and handed to a server or a folder."""
