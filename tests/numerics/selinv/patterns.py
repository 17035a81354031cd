"""Synthetic patterns as (node_count, source, target)."""

import numpy as np


def distinct(count, source, target):
    keys = np.unique((np.minimum(source, target) * count + np.maximum(source, target))[source != target])
    return count, keys // count, keys % count


def random_pairs(count, pairs, seed=0):
    return distinct(count, *np.random.default_rng(seed).integers(count, size=(2, pairs)))


def grid(*shape, keep=1.0):
    nodes = np.arange(np.prod(shape)).reshape(shape)
    lines = [np.moveaxis(nodes, axis, 0) for axis in range(len(shape))]
    source = np.concatenate([line[:-1].ravel() for line in lines])
    target = np.concatenate([line[1:].ravel() for line in lines])
    kept = np.random.default_rng(0).random(len(source)) < keep
    return nodes.size, source[kept], target[kept]


def tree(count):
    child = np.arange(1, count)
    return count, child, np.random.default_rng(0).integers(child)


def complete(count):
    return count, *np.triu_indices(count, 1)


def with_pairs(pattern, source, target):
    return distinct(pattern[0], np.append(pattern[1], source), np.append(pattern[2], target))


def with_hub(pattern):
    return with_pairs(pattern, np.zeros(pattern[0], int), np.arange(pattern[0]))


def with_shortcuts(pattern, pairs):
    return with_pairs(pattern, *random_pairs(pattern[0], pairs)[1:])


def side_by_side(*patterns):
    first = np.cumsum([0] + [pattern[0] for pattern in patterns])
    ends = (np.concatenate([p[end] + first[k] for k, p in enumerate(patterns)]) for end in (1, 2))
    return int(first[-1]), *ends


def shuffled(pattern, seed=0):
    count, source, target = pattern
    random = np.random.default_rng(seed)
    name = random.permutation(count)
    return count, *name[random.permutation(random.permuted([source, target], axis=0), axis=1)]
