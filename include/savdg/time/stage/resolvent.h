#pragma once

#include <savdg/model/equation.h>
#include <savdg/solver/inverse_cache.h>
#include <savdg/time/stage/conservation.h>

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

    void
    store_in(Field &result) const
    {
      if (diagonal == nullptr)
        result = factor * *u;
      else
        result = factor * u->times(*diagonal);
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
    /** Keeps references to all. The @p conservation may be null unless E has the term
     * 1/D. */
    Resolvent(const Equation     &equation,
              Backend            &backend,
              const Conservation *conservation)
      : inverses(backend)
      , equation(equation)
      , backend(backend)
      , conservation(conservation)
    {
    }

    /**
     * R @p rhs and R G @p b, for this tau and S. They refer to the arguments, and last
     * until the next call.
     */
    std::array<ScaledField, 2>
    operator()(double                       tau,
               const Stabilization         &stabilization,
               const Field                 &rhs,
               const ScaledField           &b,
               const std::array<double, 2> &allowed_residuals = {});

    /** Sets @p result, which must be another vector, to R @p rhs. */
    void
    apply(double               tau,
          const Stabilization &stabilization,
          const Field         &rhs,
          Field               &result);

    /** R itself, as far as functions of mean 0 go. It lasts until the next call. */
    Inverse &
    inverse(const double tau, const Stabilization &stabilization)
    {
      return inverses[equation.stage_operator(tau, stabilization)];
    }

    /** The inverse of any other polynomial in D. It shares the memory that is meant for
     * R. */
    Inverse &
    inverse(const OperatorPolynomial &p)
    {
      return inverses[p];
    }

    InverseCache inverses;

  private:
    void
    tabulate(const OperatorPolynomial &p);

    /** The polynomial for a term 1/D would shrink the mean, on which that term does not
     * act. */
    void
    restore_mean(const Field &rhs, Field &result) const;

    const Equation     &equation;
    Backend            &backend;
    const Conservation *conservation;

    /** Where the basis makes R diagonal: its polynomial, R, and R G unless G is a number.
     */
    std::optional<OperatorPolynomial> diagonal_operator;
    Eigen::VectorXd                   r, r_g;

    /** Elsewhere the results are stored. */
    std::array<Field, 2> solutions;
  };
} // namespace savdg::internal
