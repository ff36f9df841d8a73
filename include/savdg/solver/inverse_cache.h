#pragma once

#include <savdg/solver/backend.h>

#include <algorithm>
#include <list>
#include <memory>
#include <vector>

namespace savdg::internal
{
  /**
   * Owns the inverses that one field used last, since step sizes come back and a
   * factorization is dear. Fields of one back end share those with equal polynomials,
   * unless that iterates: then each inverse learns from the solutions of its own field.
   */
  class InverseCache
  {
  public:
    explicit InverseCache(Backend &backend)
      : backend(backend)
    {
    }

    /** p(D)^-1. It is valid until the next call. Collective. */
    Inverse &
    operator[](const OperatorPolynomial &p)
    {
      if (const auto found = find(p); found != known.end())
        {
          known.splice(known.begin(), known, found);
          return *found->second;
        }

      // The oldest goes first, to make room in memory.
      if (known.size() == backend.n_inverses_to_keep)
        known.pop_back();
      for (InverseCache *other : others)
        if (const auto found = other->find(p); found != other->known.end())
          return *known.emplace_front(*found).second;
      return *known.emplace_front(p, backend.invert(p)).second;
    }

    /** Lets this cache take from an @p other one, which must outlive it, as far as that
     * serves. */
    void
    draw_on(InverseCache &other)
    {
      if (&other.backend == &backend && !backend.iterates)
        others.push_back(&other);
    }

  private:
    using Entries = std::list<std::pair<OperatorPolynomial, std::shared_ptr<Inverse>>>;

    Entries::iterator
    find(const OperatorPolynomial &p)
    {
      return std::find_if(
        known.begin(), known.end(), [&](const auto &entry) { return entry.first == p; });
    }

    Backend                    &backend;
    std::vector<InverseCache *> others;

    /** The last used comes first. */
    Entries known;
  };
} // namespace savdg::internal
