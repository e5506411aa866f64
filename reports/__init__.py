"""What people read: tables, mail and files. Nothing here computes β."""
