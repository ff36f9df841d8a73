#pragma once

#include <savdg/space/element.h>

#include <cmath>

namespace savdg::internal
{
  /** Evaluates the polynomial of a cell at single points, direction by direction. */
  class CellPolynomial
  {
  public:
    explicit CellPolynomial(const Element &element)
      : element(element)
      , modes(element.modes())
    {
      for (unsigned int j = 1; j <= element.degree; ++j)
        {
          const double n = j;
          slopes[j]      = std::sqrt(4 * n * n - 1) / n;
          ratios[j]      = j > 1 ? slopes[j] / slopes[j - 1] : 0;
        }
    }

    /** @p unit is a point of the unit cell. */
    double
    operator()(const double *coefficients, const Position &unit) const
    {
      return with_fixed_degree(element.degree, [&](const auto degree) {
        return evaluate<degree + 1>(coefficients, unit);
      });
    }

  private:
    /** Legendre's polynomials at @p x in [-1, 1], with the norm 1 on the unit cell. */
    void
    recur(const double x, const unsigned int degree, double *legendre) const
    {
      legendre[0] = 1;
      legendre[1] = slopes[1] * x;
      for (unsigned int j = 2; j <= degree; ++j)
        legendre[j] = slopes[j] * x * legendre[j - 1] - ratios[j] * legendre[j - 2];
    }

    template <int n>
    double
    evaluate(const double *coefficients, const Position &unit) const
    {
      using Line  = Eigen::Matrix<double, n, 1>;
      using Plane = Eigen::Matrix<double, n, n>;

      std::array<Line, 3> legendre = {Line::Ones(), Line::Ones(), Line::Ones()};
      for (unsigned int d = 0; d < element.dim; ++d)
        recur(2 * unit[d] - 1, n - 1, legendre[d].data());

      if (element.family == Family::dgp)
        {
          double sum = 0;
          for (const auto &[x, y, z] : modes)
            sum += *coefficients++ * legendre[0][x] * legendre[1][y] * legendre[2][z];
          return sum;
        }
      if (element.dim == 1)
        return Line::Map(coefficients).dot(legendre[0]);

      Line along_x = Line::Zero();
      for (int z = 0; z < (element.dim == 3 ? n : 1); ++z)
#pragma GCC unroll 10
        for (int y = 0; y < n; ++y)
          along_x +=
            legendre[1][y] * legendre[2][z] * Plane::Map(coefficients + z * n * n).col(y);
      return along_x.dot(legendre[0]);
    }

    Element           element;
    std::vector<Mode> modes;
    Element::Legendre slopes{}, ratios{};
  };
} // namespace savdg::internal
