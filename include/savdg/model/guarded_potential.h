#pragma once

#include <savdg/model.h>

#include <algorithm>
#include <cmath>
#include <exception>
#include <utility>

namespace savdg::internal
{
  /**
   * A user's potential that answers NaN where it would throw. The next sum over the ranks
   * then tells all of them, at no cost to the steps in which nothing is thrown.
   */
  class GuardedPotential : public Potential
  {
  public:
    explicit GuardedPotential(const Potential &potential)
      : potential(potential)
    {
    }

    void
    values(const double *u, double *result, const std::size_t n) const override
    {
      guard(result, n, [&] { potential.values(u, result, n); });
    }

    void
    derivatives(const double *u, double *result, const std::size_t n) const override
    {
      guard(result, n, [&] { potential.derivatives(u, result, n); });
    }

    /** Throws what the potential threw since the last call, if anything. */
    void
    rethrow() const
    {
      if (error)
        std::rethrow_exception(std::exchange(error, nullptr));
    }

    /** Runs @p work, which calls the user's code to set the @p n entries of @p result. */
    template <typename Work>
    void
    guard(double *result, const std::size_t n, const Work &work) const
    {
      try
        {
          work();
        }
      catch (...)
        {
          error = std::current_exception();
          std::fill_n(result, n, NAN);
        }
    }

    const Potential &potential;

  private:
    mutable std::exception_ptr error;
  };
} // namespace savdg::internal
