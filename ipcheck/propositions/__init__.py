"""What a claim is, the facts it is checked on, and the paper's claims."""
