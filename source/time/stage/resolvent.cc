#include <savdg/time/stage/resolvent.h>

namespace savdg::internal
{
  std::array<ScaledField, 2>
  Resolvent::operator()(const double                 tau,
                        const Stabilization         &stabilization,
                        const Field                 &rhs,
                        const ScaledField           &b,
                        const std::array<double, 2> &allowed_residuals)
  {
    Assert(b.diagonal == nullptr, dealii::ExcInternalError());
    const OperatorPolynomial  p           = equation.stage_operator(tau, stabilization);
    const OperatorPolynomial &mobility    = equation.mobility;
    const Eigen::VectorXd    *eigenvalues = backend.eigenvalues();
    if (eigenvalues == nullptr)
      {
        auto &[x, y] = solutions;
        if (&rhs == b.u && mobility.degree() == 0)
          {
            inverses[p].solve({{rhs, x}});
            return {{{1, &x}, {mobility(0) * b.factor, &x}}};
          }
        inverses[p].solve(
          {{rhs, x, allowed_residuals[0]},
           {backend.apply(mobility, b.factor * *b.u), y, allowed_residuals[1]}});
        restore_mean(rhs, x);
        return {{{1, &x}, {1, &y}}};
      }

    tabulate(p);
    if (mobility.degree() == 0)
      return {{{1, &rhs, &r}, {mobility(0) * b.factor, b.u, &r}}};
    return {{{1, &rhs, &r}, {b.factor, b.u, &r_g}}};
  }

  void
  Resolvent::apply(const double         tau,
                   const Stabilization &stabilization,
                   const Field         &rhs,
                   Field               &result)
  {
    const OperatorPolynomial p = equation.stage_operator(tau, stabilization);
    if (backend.eigenvalues() != nullptr)
      {
        tabulate(p);
        result = rhs.times(r);
        return;
      }
    inverses[p].solve({{rhs, result}});
    restore_mean(rhs, result);
  }

  void
  Resolvent::tabulate(const OperatorPolynomial &p)
  {
    if (std::exchange(diagonal_operator, p) == p)
      return;
    const Eigen::VectorXd &eigenvalues = *backend.eigenvalues();
    p.at(eigenvalues, -1).evaluate(r);
    if (equation.long_range != 0)
      r = (eigenvalues.array() == 0).select(1, r);
    if (equation.mobility.degree() == 0)
      return;
    equation.mobility.at(eigenvalues).evaluate(r_g);
    r_g = r_g.cwiseProduct(r);
  }

  void
  Resolvent::restore_mean(const Field &rhs, Field &result) const
  {
    if (equation.long_range != 0)
      conservation->enforce(result, conservation->integral_of(rhs));
  }

} // namespace savdg::internal
