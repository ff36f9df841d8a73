#pragma once

#include <savdg/space/integrals.h>

#include <algorithm>
#include <optional>
#include <vector>

namespace savdg::internal
{
  /** A function that u is to become, on one space. */
  struct InitialData
  {
    /** Collective. */
    DofMoments
    moments_on(const Space &space) const
    {
      return moments ? *moments : moments_of(space, values);
    }

    /** At the points of the nonlinear rule. It may be empty if there are moments. */
    CellFunction values;

    /** Present where that rule is too coarse to give them. */
    std::optional<DofMoments> moments = {};

    /** Where even finer rules have not settled: the relative error of the integral. */
    std::optional<double> doubt = {};
  };

  /** A function that can be given on any mesh of a domain. Calling it is collective. */
  using SpaceFunction = std::function<InitialData(const Space &)>;

  /** The data of all fields on one @p space. */
  inline std::vector<InitialData>
  data_on(const Space &space, const std::vector<SpaceFunction> &functions)
  {
    std::vector<InitialData> all(functions.size());
    std::transform(functions.begin(),
                   functions.end(),
                   all.begin(),
                   [&](const SpaceFunction &function) { return function(space); });
    return all;
  }

  /**
   * Tells data with jumps, kinks or noise from smooth ones, by how fast their Legendre
   * coefficients fall between the degrees k and 2k.
   */
  class Roughness
  {
  public:
    explicit Roughness(const Element &element);

    /** Takes in the @p values at the points of the nonlinear rule on one cell. */
    void
    add(const CellPoints &points, const Eigen::VectorXd &values);

    /** Collective. */
    bool
    is_rough(MPI_Comm comm) const;

  private:
    Eigen::Index k;

    /** The matrices that take values to the coefficients of degree 0 to 2k, one for each
     * direction. */
    std::vector<Eigen::MatrixXd> to_coefficients;

    /** The square of each coefficient, integrated over the cells so far. */
    Eigen::VectorXd squares;
  };
} // namespace savdg::internal
