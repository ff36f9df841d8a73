#include <savdg/time/stage/resolvent.h>

namespace savdg::internal
{
  std::array<ScaledField, 2>
  Resolvent::operator()(const double                 tau,
                        const double                 stabilization,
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
        return {{{1, &x}, {1, &y}}};
      }

    const bool is_new = !(std::exchange(diagonal_operator, p) == p);
    if (is_new)
      p.at(*eigenvalues, -1).evaluate(r);
    if (mobility.degree() == 0)
      return {{{1, &rhs, &r}, {mobility(0) * b.factor, b.u, &r}}};
    if (is_new)
      {
        mobility.at(*eigenvalues).evaluate(r_g);
        r_g = r_g.cwiseProduct(r);
      }
    return {{{1, &rhs, &r}, {b.factor, b.u, &r_g}}};
  }
} // namespace savdg::internal
