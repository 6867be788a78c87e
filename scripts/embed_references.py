"""Write the collection's embeddings, after any change to it: python scripts/embed_references.py"""

from typing import Any

import numpy as np

from sid.models.registry import SIGLIP, TEXT_MODEL
from sid.styles.collection import collection
from sid.styles.embeddings import SHIPPED, embed_reference, stored_name

if __name__ == "__main__":
    model = TEXT_MODEL.load(SIGLIP, "cpu")
    embeddings: dict[str, Any] = {
        stored_name(each, model): embed_reference(each, model) for each in collection().references
    }
    np.savez(SHIPPED, **embeddings)
