"""`fidelity: quasi_static`: a rewriting of the model into signal blocks and one solver of their equations."""
