#pragma once

#include <savdg/base/lanes.h>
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

    /** So many points in single precision, on which arithmetic acts at once. */
    static constexpr int n_floats                                       = 16;
    using Floats __attribute__((vector_size(n_floats * sizeof(float)))) = float;

    /** At many points, with a vector for each of their three coordinates. */
    SAVDG_SIMD_INLINE void
    at_many(const double *coefficients, const Floats *unit, Floats &values) const
    {
      Floats legendre[3][Element::highest_degree + 1];
      for (unsigned int d = 0; d < 3; ++d)
        recur<float>(
          Floats(2 * unit[d] - 1), d < element.dim ? element.degree : 1, legendre[d]);

      Floats row{};
      values = Floats{};
      for (std::size_t i = modes.size(); i-- > 0;)
        {
          const auto [x, y, z] = modes[i];
          row += static_cast<float>(coefficients[i]) * legendre[0][x];
          if (x > 0)
            continue;
          values += row * legendre[1][y] * legendre[2][z];
          row = Floats{};
        }
    }

  private:
    /** Legendre's polynomials at @p x in [-1, 1], with the norm 1 on the unit cell. */
    template <typename Number, typename Value>
    SAVDG_SIMD_INLINE void
    recur(const Value &x, const unsigned int degree, Value *legendre) const
    {
      legendre[0] = Value{} + 1;
      legendre[1] = static_cast<Number>(slopes[1]) * x;
      for (unsigned int j = 2; j <= degree; ++j)
        legendre[j] = static_cast<Number>(slopes[j]) * x * legendre[j - 1] -
                      static_cast<Number>(ratios[j]) * legendre[j - 2];
    }

    template <int n>
    double
    evaluate(const double *coefficients, const Position &unit) const
    {
      using Line  = Eigen::Matrix<double, n, 1>;
      using Plane = Eigen::Matrix<double, n, n>;

      std::array<Line, 3> legendre = {Line::Ones(), Line::Ones(), Line::Ones()};
      for (unsigned int d = 0; d < element.dim; ++d)
        recur<double>(2 * unit[d] - 1, n - 1, legendre[d].data());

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
