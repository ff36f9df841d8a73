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
    {
      for (unsigned int j = 1; j <= element.degree; ++j)
        {
          const double n = j;
          slopes[j]      = std::sqrt(4 * n * n - 1) / n;
          ratios[j]      = j > 1 ? slopes[j] / slopes[j - 1] : 0;
        }
      if (element.family == Family::dgp)
        modes = element.modes();
    }

    /** @p unit is a point of the unit cell. */
    template <typename Number, typename Point>
    Number
    operator()(const Number *coefficients, const Point &unit) const
    {
      return with_fixed_degree(element.degree, [&](const auto degree) {
        return evaluate<degree + 1>(coefficients, unit);
      });
    }

  private:
    template <int n, typename Number, typename Point>
    Number
    evaluate(const Number *coefficients, const Point &unit) const
    {
      using Line  = Eigen::Matrix<Number, n, 1>;
      using Plane = Eigen::Matrix<Number, n, n>;

      // The recurrence of Legendre's polynomials, normalized on [0, 1].
      std::array<Line, 3> legendre = {Line::Ones(), Line::Ones(), Line::Ones()};
      for (unsigned int d = 0; d < element.dim; ++d)
        {
          const Number x = 2 * unit[d] - 1;
          legendre[d][1] = static_cast<Number>(slopes[1]) * x;
#pragma GCC unroll 10
          for (int j = 2; j < n; ++j)
            legendre[d][j] = static_cast<Number>(slopes[j]) * x * legendre[d][j - 1] -
                             static_cast<Number>(ratios[j]) * legendre[d][j - 2];
        }

      Number sum = 0;
      for (const auto &[x, y, z] : modes)
        sum += *coefficients++ * legendre[0][x] * legendre[1][y] * legendre[2][z];
      if (!modes.empty())
        return sum;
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
    Element::Legendre slopes{}, ratios{};

    /** Only for DGP. */
    std::vector<Mode> modes;
  };
} // namespace savdg::internal
