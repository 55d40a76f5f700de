"""Word vectors: WordLlama's by default, or a team's word2vec file."""

import functools
import importlib.util
from pathlib import Path

import numpy as np
from gensim.models import KeyedVectors
from numpy.typing import NDArray
from safetensors.numpy import load_file
from tokenizers import Tokenizer

from core.errors import ConfigError

Floats = NDArray[np.float32]


class WordVectors:
    """With a tokenizer, the keys are word pieces and a word is the mean of its pieces."""

    def __init__(self, vectors: KeyedVectors, tokenizer: Tokenizer | None = None) -> None:
        self._vectors = vectors
        self._tokenizer = tokenizer
        self.unit_vector = functools.lru_cache(maxsize=20_000)(self._unit_vector)

    def is_proper(self, word: str) -> bool:
        """Whether the vocabulary knows the word better with a capital, as it does `miami`."""
        lower, capital = self._pieces(word), self._pieces(word.capitalize())
        return len(capital) == 1 and len(lower) != 1

    def _pieces(self, word: str) -> list[str]:
        pieces = self._tokenizer.encode(word, add_special_tokens=False).tokens if self._tokenizer else [word]
        return [piece for piece in pieces if piece in self._vectors]

    def _unit_vector(self, word: str) -> Floats:
        known = self._pieces(word)
        if not known:
            return np.zeros(self._vectors.vector_size, dtype=np.float32)
        mean = self._vectors.get_mean_vector(known, pre_normalize=False, post_normalize=True)
        return np.asarray(mean, dtype=np.float32)


@functools.cache
def load_vectors(path: Path | None = None) -> WordVectors:
    if path is not None:
        try:
            return WordVectors(KeyedVectors.load_word2vec_format(str(path), binary=".bin" in path.suffixes))
        except (OSError, ValueError, EOFError) as error:
            raise ConfigError(f"Cannot read {path} as a word2vec file: {error}") from error
    # Read the wheel's files directly: importing wordllama adds a root log handler, and its loader may download.
    package = importlib.util.find_spec("wordllama")
    if package is None or package.origin is None:
        raise ConfigError("The wordllama package is not installed.")
    folder = Path(package.origin).parent
    tokenizer = Tokenizer.from_file(str(folder / "tokenizers" / "l2_supercat_tokenizer_config.json"))
    weights = load_file(folder / "weights" / "l2_supercat_256.safetensors")["embedding.weight"]
    vectors = KeyedVectors(weights.shape[1])
    vectors.add_vectors([tokenizer.id_to_token(index) for index in range(len(weights))], weights)
    return WordVectors(vectors, tokenizer)
