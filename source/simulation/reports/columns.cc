#include <savdg/base/parallel/collective.h>
#include <savdg/base/parallel/shared_errors.h>
#include <savdg/formula/evaluator.h>
#include <savdg/formula/tokens.h>
#include <savdg/simulation/reports/columns.h>
#include <savdg/simulation/reports/summary.h>
#include <savdg/space/field_samples.h>
#include <savdg/space/shape_table.h>
#include <savdg/space/state_source.h>
#include <savdg/time/history/dense_output.h>

#include <algorithm>

namespace savdg::internal
{
  namespace
  {
    constexpr const char *stop_path = "Time stepping/Stop when";

    Row
    standard_row(const StateSource &solution)
    {
      const Statistics &report = solution.statistics;
      Row               row    = {{"step", report.step},
                                  {"time", report.time},
                                  {"step_size", report.step_size},
                                  {"cells", solution.space->n_cells},
                                  {"unknowns", solution.space->n_dofs() * solution.fields->size()},
                                  {"free_energy", report.free_energy},
                                  {"modified_energy", report.modified_energy},
                                  {"r", report.r},
                                  {"r_ratio", report.r_ratio},
                                  {"energy_residual", report.energy_residual}};
      for (const FieldSource &field : *solution.fields)
        row.insert(row.end(),
                   {{field.name + "_mean", field.mean}, {field.name + "_l2", field.l2}});
      return row;
    }

    VariableSet
    variables_in(const std::vector<std::pair<std::string, Expression>> &integrals)
    {
      VariableSet all;
      for (const auto &[name, integrand] : integrals)
        all |= integrand.formula().uses();
      return all;
    }

    /** These keep their value until a step ends. All other columns change smoothly within
     * it. */
    bool
    changes_by_steps(const std::string &name)
    {
      return name == "step" || name == "step_size" || name == "cells" ||
             name == "unknowns";
    }
  } // namespace

  void
  Columns::check()
  {
    const OutputSettings &output = problem.settings.output;

    // Stop when is tried on a value that is neither true nor false.
    constexpr double any_value = 0.37;
    Row              trial     = standard_row(*state.stepper->state().source);
    if (state.adaptation.is_on())
      trial.emplace_back("adaptation_energy", 0);
    for (const OutputSettings::ExtraColumn &column : output.extra_columns)
      trial.emplace_back(column.name, 0);

    const std::vector<std::string> names =
      output.measured_names(problem.settings.fields());
    for (std::size_t i = 0; i < names.size(); ++i)
      {
        if (value_in(trial, names[i]) || names[i] == "adaptation_energy" ||
            is_key_of_summary(names[i]) || is_reserved_name(names[i]))
          throw ParameterError(i + output.integrals.size() < names.size() ?
                                 "Output/Probes" :
                                 "Output/Integrals",
                               "the name " + in_quotes(names[i]) +
                                 " is taken by another column, a key of the summary, a "
                                 "variable or a function");
        trial.emplace_back(names[i], 0);
      }
    prepare_for_mesh();

    const std::string &condition = problem.settings.time.stop_condition;
    if (condition.empty())
      return;
    std::vector<std::string> all;
    for (auto &[name, value] : trial)
      {
        all.push_back(name);
        value = any_value * static_cast<double>(all.size());
      }
    blaming(stop_path, [&] {
      const Context &context = problem.settings.parameters.context;
      for (const Token &token : tokens_of(condition))
        if (value_in(trial, token.text) &&
            context.constants.count(token.text) + context.definitions.count(token.text) >
              0)
          throw InputError(in_quotes(token.text) +
                           " is a column, and has another meaning by Constants or "
                           "Definitions; rename that");

      double truth = 0;
      try
        {
          truth = stop_condition_at(trial);
        }
      catch (const InputError &error)
        {
          throw InputError(error.what() + ("; the columns are " + joined(all, ", ")));
        }
      if (truth != 0 && truth != 1)
        throw InputError("must be a condition, such as '" + problem.settings.fields()[0] +
                         "_mean > 0.5', but is " + in_quotes(condition));
    });
  }

  void
  Columns::prepare_for_mesh()
  {
    const OutputSettings &output = problem.settings.output;
    const Space          &space  = *state.stepper->space;
    if (serial_of_space == space.serial)
      return;

    std::vector<Position> points;
    for (const auto &[name, x] : output.probes)
      {
        if (x.size() != space.space_dimension)
          throw ParameterError("Output/Probes",
                               in_quotes(name) + " has " + std::to_string(x.size()) +
                                 " coordinates, but a point here has " +
                                 std::to_string(space.space_dimension));
        std::copy(x.begin(), x.end(), points.emplace_back().begin());
      }
    if (!points.empty())
      probes.emplace(space, points);
    for (std::size_t i = 0; i < points.size(); ++i)
      if (probes->n_cells[static_cast<Eigen::Index>(i)] == 0)
        throw ParameterError("Output/Probes",
                             in_quotes(output.probes[i].first) +
                               " lies outside the domain, at " +
                               position_text(points[i], space.space_dimension));

    const VariableSet used            = variables_in(output.integrals);
    const bool        needs_positions = (used & variables_of("xyz")).any();
    gauss_points.clear();
    if (!output.integrals.empty())
      space.for_cells({},
                      space.element.nonlinear_rule(),
                      shape_data_for(used),
                      [&](const CellPoints &cell) {
                        gauss_points.push_back(
                          {cell.cell,
                           needs_positions ? cell.positions : std::vector{Position()},
                           cell.weights,
                           cell.unit_gradients});
                      });
    serial_of_space = space.serial;
  }

  Eigen::VectorXd
  Columns::integrals_of(const StateSource &solution) const
  {
    const auto  &integrals = problem.settings.output.integrals;
    const Space &space     = *solution.space;
    const std::vector<const DofCoefficients *> used =
      solution.fields_in(variables_in(integrals));
    FieldSamples    samples(space, space.element.nonlinear_rule(), used.size());
    Eigen::VectorXd sums =
                      Eigen::VectorXd::Zero(static_cast<Eigen::Index>(integrals.size())),
                    integrand(samples.values.rows());
    for (const CellPoints &cell : gauss_points)
      {
        samples.set(used, cell);
        for (Eigen::Index i = 0; i < sums.size(); ++i)
          {
            integrals[i].second.evaluator().at_points(
              samples.at(cell, solution.statistics.time), {integrand.data()});
            sums[i] += cell.weights.dot(integrand);
          }
      }
    sum_over_ranks(sums, space.comm);
    return sums;
  }

  Row
  Columns::row(const unsigned int age)
  {
    const OutputSettings &output   = problem.settings.output;
    const Space          &space    = *state.stepper->space;
    const State           solution = state.stepper->state(age);

    Row values = standard_row(*solution.source);
    if (state.adaptation.is_on())
      values.emplace_back("adaptation_energy", state.adaptation_energy);
    for (const OutputSettings::ExtraColumn &column : output.extra_columns)
      if (!value_in(values, column.name))
        call_user_code(space.comm, [&] {
          values.emplace_back(column.name,
                              output.statistics[column.statistic].evaluate(
                                solution.source->with_field(column.field)));
        });

    prepare_for_mesh();
    const std::vector<std::string> names =
      output.measured_names(problem.settings.fields());
    auto name = names.begin();
    for (std::size_t i = 0; probes && i < problem.flow.n_fields(); ++i)
      for (const double value : probes->values(solution.source->u(i)))
        values.emplace_back(*name++, value);
    if (!output.integrals.empty())
      for (const double value : integrals_of(*solution.source))
        values.emplace_back(*name++, value);
    return values;
  }

  double
  Columns::stop_condition_at(const Row &values) const
  {
    // A formula has a fixed set of variables, so the columns enter as constants.
    Context context = problem.settings.parameters.context;
    context.constants.insert(values.begin(), values.end());
    return context.parse(problem.settings.time.stop_condition,
                         "t")({}, value_in(values, "time").value());
  }

  bool
  Columns::meets_stop_condition(const Row &values) const
  {
    return !problem.settings.time.stop_condition.empty() &&
           holds_on_any_rank(stop_condition_at(values) == 1, problem.comm);
  }

  double
  Columns::locate_event()
  {
    const Clock     &clock = state.clock();
    std::vector<Row> by_age(1);
    for (unsigned int age = 1;
         age <= std::min<std::uint64_t>(state.stepper->history.length(), clock.step + 1);
         ++age)
      by_age.push_back(row(age));

    double before = clock.time - clock.step_size, after = clock.time;
    for (double t = (before + after) / 2; after - before > 1e-14 * clock.time;
         t        = (before + after) / 2)
      {
               const Mix mix     = DenseOutput(*state.stepper, t).mix;
               Row       between = by_age[2];
               for (std::size_t i = 0; i < between.size(); ++i)
          if (!changes_by_steps(between[i].first))
            between[i].second = affine_combination(
              mix, [&](const unsigned int age) { return by_age[age][i].second; });
        (meets_stop_condition(between) ? after : before) = t;
      }
    return after;
  }
} // namespace savdg::internal
