#pragma once

#include <savdg/kernels/vector_kernels.h>

#include <functional>
#include <optional>

namespace savdg::internal
{
  /**
   * Shape function j of cell c has the entry cell_offsets[c] + modes[j].offset of an
   * array.
   */
  struct CellPlaces
  {
    struct Entry
    {
      unsigned int tensor_index;
      std::size_t  offset;
    };

    std::vector<std::size_t> cell_offsets;
    std::vector<Entry>       modes;
  };

  /**
   * The Gauss points on which a potential is integrated. The cells go in batches, one in
   * each SIMD lane. A table for the points is aligned, and runs by batch, point and lane.
   */
  struct BatchQuadrature
  {
    const CellPlaces &places;
    unsigned int      dim;
    unsigned int      degree;

    /** Either degree + 2 or 2 degree + 1. */
    unsigned int n_points_1d;

    /** The Legendre polynomials on the unit interval, with a row for each point. */
    std::vector<double> shape_values;

    /** Given if all cells are equal bricks. Then one batch of weights serves for all. */
    std::optional<double> brick_volume;
    const double         *weights;
  };

  /** Phi(u) - S u^2/2, where Phi is a part given as a function plus some terms. */
  struct Integrand
  {
    /**
     * Sets @p values to that part at @p n values of @p u, and @p slopes to its derivative
     * unless that is null. They belong to the entries of the tables from @p first on.
     */
    std::function<void(
      const double *u, std::size_t first, std::size_t n, double *values, double *slopes)>
      function;

    /** The coefficients of that part, if it is a quartic. The lowest power comes first.
     */
    std::optional<std::array<double, 5>> quartic;

    /** A term c(x) u^power. */
    struct Term
    {
      unsigned int power;

      /** c times the weight of each point. */
      const double *table;
    };

    std::vector<Term> terms;
    double            stabilization;
  };

  struct PotentialIntegrals
  {
    double potential = 0;
    double u         = 0;
  };

  struct PotentialKernels
  {
    /**
     * The integrals of the @p integrand and of @p u over the cells, by sum factorisation.
     * Unless @p moments is null, sets it to the integrals of the integrand's derivative
     * times each shape function. It may be one of the arrays of @p u.
     */
    virtual PotentialIntegrals
    integrate(const BatchQuadrature &quadrature,
              const Integrand       &integrand,
              const ArraySum        &u,
              double                *moments) const = 0;
  };

  const PotentialKernels &
  potential_kernels(InstructionSet set = instruction_set());
} // namespace savdg::internal
