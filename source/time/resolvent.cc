#include <savdg/time/resolvent.h>

namespace savdg::internal
{
  void
  Resolvent::set(const double tau, const double stabilization)
  {
    const OperatorPolynomial next        = equation.stage_operator(tau, stabilization);
    const Eigen::VectorXd   *eigenvalues = backend.eigenvalues();
    if (std::exchange(stage_operator, next) == next || eigenvalues == nullptr)
      return;
    next.at(*eigenvalues, -1).evaluate(r);
    if (equation.mobility.degree() > 0)
      {
        equation.mobility.at(*eigenvalues).evaluate(r_g);
        r_g = r_g.cwiseProduct(r);
      }
  }

  std::array<ScaledField, 2>
  Resolvent::operator()(const Field &rhs, const ScaledField &b)
  {
    Assert(stage_operator && b.diagonal == nullptr, dealii::ExcInternalError());
    const OperatorPolynomial &mobility = equation.mobility;
    if (backend.eigenvalues() != nullptr)
      return {{{1, &rhs, &r},
               mobility.degree() > 0 ? ScaledField{b.factor, b.u, &r_g} :
                                       ScaledField{mobility(0) * b.factor, b.u, &r}}};

    auto &[x, y] = solutions;
    backend.solve(*stage_operator,
                  {{rhs, x}, {backend.apply(mobility, b.factor * *b.u), y}});
    return {{{1, &x}, {1, &y}}};
  }
} // namespace savdg::internal
