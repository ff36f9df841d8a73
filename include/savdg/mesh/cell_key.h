#pragma once

#include <cstdint>
#include <initializer_list>
#include <tuple>

namespace savdg::internal
{
  /** Names a cell in the same way on any number of ranks. Checkpoints store it. */
  struct CellKey
  {
    static constexpr unsigned int bits_per_level = 3;
    static constexpr unsigned int deepest_level  = 21;

    /** The index of the coarse cell. */
    std::uint64_t tree = 0;

    /** The octal digits are a 1, and then the number of the child taken at each level. */
    std::uint64_t path = 1;

    unsigned int
    level() const
    {
      return (63 - __builtin_clzll(path)) / bits_per_level;
    }

    CellKey
    child(const unsigned int number) const
    {
      return {tree, path << bits_per_level | number};
    }

    CellKey
    parent() const
    {
      return {tree, path >> bits_per_level};
    }

    unsigned int
    child_number() const
    {
      return path % (1 << bits_per_level);
    }

    CellKey
    ancestor_on(const unsigned int ancestor_level) const
    {
      return level() <= ancestor_level ? *this : parent().ancestor_on(ancestor_level);
    }

    /** Well-mixed bits that depend on the key and on @p seed alone. */
    std::uint64_t
    hash(std::uint64_t seed = 0) const
    {
      for (const std::uint64_t word : {std::uint64_t(0), tree, path})
        {
          // One round of SplitMix64 for each word.
          seed += word + 0x9E3779B97F4A7C15;
          seed = (seed ^ seed >> 30) * 0xBF58476D1CE4E5B9;
          seed = (seed ^ seed >> 27) * 0x94D049BB133111EB;
          seed ^= seed >> 31;
        }
      return seed;
    }

    bool
    operator<(const CellKey &other) const
    {
      return std::tie(tree, path) < std::tie(other.tree, other.path);
    }

    bool
    operator==(const CellKey &other) const
    {
      return tree == other.tree && path == other.path;
    }
  };
} // namespace savdg::internal
