"""Which references a prompt names outright. A model alone may take a Cézanne for a Van Gogh."""

import re
import unicodedata

from sid.styles.collection import Reference

# A painter's name says more than a medium or a time of day does.
MAKER_WEIGHT = 1.5
# In a file's name or a title, these say nothing of its look.
STOP_WORDS = {
    *("an", "and", "at", "by", "de", "from", "in", "like", "my", "of", "on", "the", "to", "van"),
    *("with", "art", "artwork", "color", "colour", "copy", "detail", "image", "img", "look"),
    *("paint", "painted", "painting", "photo", "picture", "reference", "style"),
}


def naming(prompt: str, reference: Reference) -> float:
    """How many of the prompt's words are among its keywords, or are its title or its maker."""
    said, maker = _words(prompt), _words(reference.maker)
    title = _words(re.sub(r"\(.*?\)", "", reference.title))
    phrases = [title, maker, maker[-1:], *map(_words, reference.keywords)]
    if not reference.keywords:
        phrases += [[word] for word in title + maker + _words(reference.medium)]
    weights = [0.0] * len(said)
    for phrase in phrases:
        if STOP_WORDS.issuperset(phrase):
            continue
        weight = MAKER_WEIGHT if set(phrase) <= set(maker) else 1
        for start in range(len(said)):
            if said[start : start + len(phrase)] == phrase:
                for n in range(start, start + len(phrase)):
                    weights[n] = max(weights[n], weight)
    return sum(weight for word, weight in zip(said, weights, strict=True) if word not in STOP_WORDS)


def _words(text: str) -> list[str]:
    """Without case, accents, numbers or a plural's s."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(each for each in letters if not unicodedata.combining(each))
    return [re.sub(r"(?<=\w\w[^s])s$", "", word) for word in re.findall(r"[^\W\d_]{2,}", plain)]
