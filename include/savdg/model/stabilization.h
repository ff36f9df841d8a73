#pragma once

#include <savdg/model/operator_polynomial.h>

#include <vector>

namespace savdg::internal
{
  /**
   * The S = constant + slope D of one field. A step moves (u, S u)/2 from the potential
   * into the linear energy. The slope is 0 unless the potential has derivatives of the
   * field.
   */
  struct Stabilization
  {
    double
    operator()(const double d) const
    {
      return constant + slope * d;
    }

    bool
    operator==(const Stabilization &other) const
    {
      return constant == other.constant && slope == other.slope;
    }

    double constant = 0, slope = 0;
  };

  /** One for each field. */
  using Stabilizations = std::vector<Stabilization>;

  inline OperatorPolynomial
  operator+(const OperatorPolynomial &energy, const Stabilization &s)
  {
    return s.slope == 0 ? energy + s.constant :
                          energy + OperatorPolynomial({s.constant, s.slope});
  }
} // namespace savdg::internal
