#include <savdg/time/stage/flow_operators.h>

namespace savdg::internal
{
  FlowOperators::OfField::OfField(const Flow &flow, const Space &space, Backend &backend)
    : loads(flow, space, backend)
    , resolvent(flow.equation, backend)
  {
    if (flow.equation.conserves_mean() &&
        (flow.form.user_terms.empty() || !leaks(space, backend)))
      conservation.emplace(space, backend);
  }

  FlowOperators::FlowOperators(const Flow &flow, const Space &space, Backend &backend)
    : flow(flow)
    , space(space)
    , backend(backend)
    , energy(flow, space, backend)
  {
    fields.emplace_back(flow, space, backend);
  }

  void
  FlowOperators::set_time(Level &one, const double t)
  {
    one.time = t;
    for (std::size_t i = 0; i < fields.size(); ++i)
      fields[i].loads.set_loads(one.fields[i], t);
  }

  Eigen::VectorXd
  FlowOperators::complete(Level                             &one,
                          const SavSplit                    &split,
                          const DiscreteEnergy::FurtherSums &further)
  {
    for (std::size_t i = 0; i < fields.size(); ++i)
      if (fields[i].conservation)
        fields[i].conservation->enforce(one.fields[i].u, one.fields[i].mass);
    const auto            n    = static_cast<Eigen::Index>(fields.size());
    const Eigen::VectorXd sums = energy.evaluate(one, split, [&] {
      Eigen::VectorXd shares = further ? further() : Eigen::VectorXd();
      shares.conservativeResize(shares.size() + n);
      for (Eigen::Index i = 0; i < n; ++i)
        shares.tail(n)[i] = fields[i].conservation ?
                              fields[i].conservation->own_integral_of(one.fields[i].u) :
                              0;
      return shares;
    });
    for (Eigen::Index i = 0; i < n; ++i)
      if (fields[i].conservation)
        one.fields[i].u_integral = sums.tail(n)[i];
    return sums.head(sums.size() - n);
  }

  void
  FlowOperators::project(Level                      &one,
                         const DofMoments           &moments,
                         const double                t,
                         const SavSplit             &split,
                         const std::optional<double> mean)
  {
    FieldState &field       = one.fields[0];
    field.u                 = backend.projection_of(moments);
    one.extrapolation_error = 0;
    set_time(one, t);
    if (const std::optional<Conservation> &conservation = fields[0].conservation)
      field.mass = mean ? *mean * space.measure : conservation->integral_of(field.u);
    complete(one, split);
  }
} // namespace savdg::internal
