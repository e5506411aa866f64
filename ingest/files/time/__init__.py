"""From the stamps that a logger wrote to times in UTC that rise strictly."""
