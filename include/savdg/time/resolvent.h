#pragma once

#include <savdg/model/equation.h>
#include <savdg/solver/backend.h>

#include <optional>

namespace savdg::internal
{
  /**
   * The Field factor * diagonal * u. It is not stored, which saves a third of the time of
   * a step on a box.
   */
  struct ScaledField
  {
    /** The form in which the kernels take it. */
    ScaledArray
    array() const
    {
      return {
        factor, u->entries.data(), diagonal == nullptr ? nullptr : diagonal->data()};
    }

    double       factor;
    const Field *u;

    /** A null pointer stands for the identity. */
    const Eigen::VectorXd *diagonal = nullptr;
  };

  inline ScaledField
  operator*(const double factor, const ScaledField &field)
  {
    return {factor * field.factor, field.u, field.diagonal};
  }

  /** R = (I + tau G (E + S))^-1, for the mobility G of an equation. */
  class Resolvent
  {
  public:
    /** Keeps references to both. */
    Resolvent(const Equation &equation, Backend &backend)
      : equation(equation)
      , backend(backend)
    {
    }

    void
    set(double tau, double stabilization);

    /** R @p rhs and R G @p b. They refer to the arguments, and last until the next call.
     */
    std::array<ScaledField, 2>
    operator()(const Field &rhs, const ScaledField &b);

  private:
    const Equation &equation;
    Backend        &backend;

    std::optional<OperatorPolynomial> stage_operator;

    /** Where the back end's basis makes R diagonal: R, and R G unless G is a number. */
    Eigen::VectorXd r, r_g;

    /** Elsewhere the back end solves for them. */
    std::array<Field, 2> solutions;
  };
} // namespace savdg::internal
