#pragma once

#include <savdg/solver/backend.h>

#include <list>

namespace savdg::internal
{
  /** Owns the inverses that were used last, since step sizes come back and a
   * factorization is dear. */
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
      const auto found = std::find_if(
        known.begin(), known.end(), [&](const auto &entry) { return entry.first == p; });
      if (found != known.end())
        known.splice(known.begin(), known, found);
      else
        {
          // The oldest goes first, to make room in memory.
          if (known.size() == backend.n_inverses_to_keep)
            known.pop_back();
          known.emplace_front(p, backend.invert(p));
        }
      return *known.front().second;
    }

  private:
    Backend &backend;

    /** The last used comes first. */
    std::list<std::pair<OperatorPolynomial, std::unique_ptr<Inverse>>> known;
  };
} // namespace savdg::internal
