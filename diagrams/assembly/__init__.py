"""From a document to a net of block objects: types, subsystems and copies."""
