#include <savdg/formula/algebra.h>
#include <savdg/space/nonlinear/coupled_term.h>

#include <algorithm>
#include <numeric>

namespace savdg::internal
{
  CoupledTerm::CoupledTerm(const Space      &space,
                           const CellLayout &layout,
                           const Formula    &typed,
                           const std::size_t n_fields)
    : batches(space, layout, space.element.potential_rule())
    , gradients(n_fields)
    , modes(batches.make_buffer())
  {
    std::map<Variable, Formula> by_chain_rule;
    for (std::size_t field = 0; field < n_fields; ++field)
      {
        variables.push_back(field_variable(field));
        if (!uses_derivatives(typed, field))
          continue;
        if (!neighbors)
          neighbors = neighbors_in(space, layout);
        gradients[field] = std::make_unique<LiftedGradient>(batches, *neighbors);
        for (unsigned int d = 0; d < space.element.dim; ++d)
          variables.push_back(field_variable(field, 1 + d));
        for (unsigned int s = 0; s < 3; ++s)
          {
            Formula &sum = by_chain_rule[field_variable(field, 1 + s)] = formula_of(0.);
            for (unsigned int d = 0; d < space.element.dim; ++d)
              sum = sum + batches.unit_gradient(d, s) *
                            formula_of(field_variable(field, 1 + d));
          }
      }
    potential = substituted(batches.tabulated(typed), by_chain_rule);

    result_buffers.assign(1 + variables.size(), modes);
    for (CellBatches::Array &buffer : result_buffers)
      results.push_back(buffer.data());
  }

  CoupledTerm::Programs &
  CoupledTerm::programs_for(const std::vector<double> &s)
  {
    if (const auto found = std::find_if(
          known.begin(), known.end(), [&](const Programs &one) { return one.s == s; });
        found != known.end())
      {
        known.splice(known.begin(), known, found);
        return known.front();
      }

    Formula squares = formula_of(0.);
    for (std::size_t field = 0; field < s.size(); ++field)
      {
        const Formula u = formula_of(field_variable(field));
        squares         = squares + formula_of(-s[field] / 2) * (u * u);
      }
    const Formula        integrand = batches.volume() * (potential + squares);
    std::vector<Formula> all       = gradient(integrand, variables);
    all.insert(all.begin(), integrand);

    // Step control comes back to the same few sizes of step, and each has its S.
    if (constexpr std::size_t most_kept = 32; known.size() == most_kept)
      known.pop_back();
    return known.emplace_front(
      Programs{s, FusedFormulas({integrand}), FusedFormulas(all)});
  }

  void
  CoupledTerm::evaluate_fields(const std::vector<ArraySum> &u, const std::size_t batch)
  {
    for (std::size_t field = 0; field < u.size(); ++field)
      {
        batches.gather(u[field], batch, modes.data());
        batches.to_points(modes.data(), batches.buffer_of(field_variable(field)));
        for (unsigned int d = 0; gradients[field] && d < batches.shape.dim; ++d)
          gradients[field]->to_points(
            batch, d, modes.data(), batches.buffer_of(field_variable(field, 1 + d)));
      }
  }

  void
  CoupledTerm::test_derivatives(const std::size_t            batch,
                                const std::vector<double *> &moments)
  {
    double *const *derivative = results.data() + 1;
    for (std::size_t field = 0; field < moments.size(); ++field)
      {
        batches.to_moments(*derivative++, modes.data());
        for (unsigned int d = 0; gradients[field] && d < batches.shape.dim; ++d)
          gradients[field]->test(batch, d, *derivative++, {}, modes.data());
        batches.scatter(modes.data(), batch, moments[field]);
      }
  }

  double
  CoupledTerm::integrate(const std::vector<ArraySum> &u,
                         const double                 t,
                         const std::vector<double>   &s,
                         const std::vector<double *> &moments)
  {
    Programs      &programs = programs_for(s);
    FusedFormulas &formulas =
      moments.empty() ? programs.value : programs.with_derivatives;
    formulas.set_time(t);
    for (std::size_t field = 0; field < u.size(); ++field)
      if (gradients[field])
        gradients[field]->find_jumps(u[field], t);

    std::array<double, FormulaKernels::most_lanes> sums{}, lanes{};
    for (std::size_t batch = 0; batch < batches.n_batches; ++batch)
      {
        evaluate_fields(u, batch);
        batches.run(formulas, batch, results.data());
        batches.kernels.integrate(batches.shape, results[0], lanes.data());
        for (std::size_t lane = 0; lane < batches.n_cells_in(batch); ++lane)
          sums[lane] += lanes[lane];
        test_derivatives(batch, moments);
      }

    for (std::size_t field = 0; field < moments.size(); ++field)
      if (gradients[field])
        gradients[field]->add_face_terms(moments[field]);
    return std::accumulate(sums.begin(), sums.end(), 0.);
  }
} // namespace savdg::internal
