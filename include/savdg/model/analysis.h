#pragma once

#include <savdg/model.h>
#include <savdg/model/equation.h>

#include <functional>
#include <optional>

/** What can be found out about a model by sampling its potential. */
namespace savdg::internal
{
  struct Minimum
  {
    double argument;
    double value;
  };

  /** Whether @p f plunges towards a pole at the minimum that was @p found. */
  bool
  is_pole(const std::function<double(double)> &f, const Minimum &found);

  /** The least finite value of @p f on the real line; none if it falls without bound. */
  std::optional<Minimum>
  find_minimum(const std::function<double(double)> &f);

  /** The least value of @p f, or if it falls without bound its lowest local minimum. */
  std::optional<Minimum>
  find_well(const std::function<double(double)> &f);

  /** Phi''(u), by differences. */
  double
  curvature(const Potential &potential, double u, std::optional<double> step = {});

  /** The greatest real root of @p p; 0 if none is positive. */
  double
  greatest_root(const OperatorPolynomial &p);

  /** The square of the greatest wave number that can grow on a uniform state; 0 if none
   * can. */
  double
  greatest_growing_k2(const Equation &equation);

  /**
   * Checks Phi' against Phi, that the mobility is never negative, and that the linear
   * energy is bounded below. Throws an InputError.
   */
  void
  check_model(const Model &model);
} // namespace savdg::internal
