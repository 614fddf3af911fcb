"""What searches under constraints share: moving runs into the region, and sampling it."""
