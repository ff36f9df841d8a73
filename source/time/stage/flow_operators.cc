#include <savdg/base/parallel/collective.h>
#include <savdg/time/invalid_state.h>
#include <savdg/time/stage/flow_operators.h>

#include <map>

namespace savdg::internal
{
  namespace
  {
    bool
    keeps_integral(const FieldFlow &flow, const Space &space, Backend &backend)
    {
      return flow.equation.conserves_mean() && flow.form.is_closed() &&
             (flow.form.user_terms.empty() || !leaks(space, backend));
    }
  } // namespace

  FlowOperators::OfField::OfField(const Flow                         &flow,
                                  const std::size_t                   field,
                                  const Space                        &space,
                                  Backend                            &backend,
                                  std::shared_ptr<const Conservation> shared)
    : backend(backend)
    , loads(flow.field(field), space, backend)
    , integrals(std::move(shared))
    , conservation(keeps_integral(flow.field(field), space, backend) ? integrals.get() :
                                                                       nullptr)
    , resolvent(flow.system.equations[field], backend, conservation)
  {
    if (flow.system.equations[field].mobility_factor || flow.temperature > 0)
      mobility.emplace(flow.field(field), space, backend);
    if (flow.temperature > 0)
      thermal.emplace(flow, field, space, backend, *mobility);
  }

  FlowOperators::FlowOperators(const Flow           &flow,
                               const Space          &space,
                               const ChosenBackends &backends)
    : flow(flow)
    , space(space)
    , backends(backends)
    , splitting(flow.splitting)
    , energy(flow, space, backends)
  {
    std::map<const Backend *, std::shared_ptr<const Conservation>> integrals;
    for (std::size_t i = 0; i < flow.n_fields(); ++i)
      {
        Backend &backend = *backends.by_field[i];
        if (!integrals[&backend] &&
            (flow.system.is_coupled() || flow.system.equations[i].conserves_mean()))
          integrals[&backend] = std::make_shared<Conservation>(space, backend);
        fields.emplace_back(flow, i, space, backend, integrals[&backend]);
        for (std::size_t j = 0; j < i; ++j)
          fields[i].resolvent.inverses.draw_on(fields[j].resolvent.inverses);
      }
  }

  Eigen::VectorXd
  FlowOperators::set_mobilities(const std::vector<ArraySum> &u, const double t)
  {
    Eigen::VectorXd bounds(fields.size());
    for (Eigen::Index i = 0; i < bounds.size(); ++i)
      bounds[i] = flow.system.equations[i].mobility_factor ?
                    fields[i].mobility->set_state(u, t) :
                    1;
    max_over_ranks(bounds, space.comm);
    for (Eigen::Index i = 0; i < bounds.size(); ++i)
      if (!std::isfinite(bounds[i]))
        throw InvalidState("the mobility of " + flow.system.equations[i].name +
                           " is not finite everywhere; a power or a root of a field that "
                           "may turn negative needs abs() or max()");
    return bounds;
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
      if (fields[i].conservation != nullptr)
        fields[i].conservation->enforce(one.fields[i].u, one.fields[i].mass);
    const auto            n    = static_cast<Eigen::Index>(fields.size());
    const Eigen::VectorXd sums = energy.evaluate(one, split, [&] {
      Eigen::VectorXd shares = further ? further() : Eigen::VectorXd();
      shares.conservativeResize(shares.size() + n);
      for (Eigen::Index i = 0; i < n; ++i)
        shares.tail(n)[i] =
          fields[i].integrals ? fields[i].integrals->own_integral_of(one.fields[i].u) : 0;
      return shares;
    });
    for (Eigen::Index i = 0; i < n; ++i)
      if (fields[i].integrals)
        one.fields[i].u_integral = sums.tail(n)[i];
    return sums.head(sums.size() - n);
  }

  void
  FlowOperators::project(Level                         &one,
                         const std::vector<DofMoments> &moments,
                         const double                   t,
                         const SavSplit                &split,
                         const std::vector<double>     &means)
  {
    one.extrapolation_error = 0;
    set_time(one, t);
    for (std::size_t i = 0; i < fields.size(); ++i)
      {
        FieldState &field = one.fields[i];
        field.u           = fields[i].backend.projection_of(moments[i]);
        if (const Conservation *conservation = fields[i].conservation)
          field.mass =
            means.empty() ? conservation->integral_of(field.u) : means[i] * space.measure;
      }

    complete(one, split);
  }
} // namespace savdg::internal
