#include <savdg/base/parallel/shared_errors.h>
#include <savdg/base/text.h>
#include <savdg/simulation/reports/error_estimate.h>
#include <savdg/time/history/dense_output.h>

#include <iomanip>
#include <sstream>

namespace savdg::internal
{
  namespace
  {
    /** Two patterns that have nothing in common lie about 1.4 apart. */
    constexpr double distance_of_other_patterns = 0.3;

    std::string
    remedy_in_space(const Settings &settings, const Form &form)
    {
      if (settings.refinement.maximum_level > 0)
        return "lower the Threshold, or raise Maximum level or the Degree";
      const unsigned int degree  = settings.element.degree;
      const std::string  penalty = form.penalty < Form::least_penalty_for_definiteness ?
                                     "Interior penalty = 1 and " :
                                     "";
      return degree + 2 <= Element::highest_offered_degree ?
               "set " + penalty + "Degree = " + std::to_string(degree + 2) :
               "take " + penalty + "more cells";
    }

    std::string
    remedy_in_time(const TimeSettings &time)
    {
      const std::string scheme = time.scheme == Scheme::bdf4 ? "" : "Scheme = bdf4 and ";
      if (time.tolerance > 0)
        return "set " + scheme + "Tolerance = " + rounded_text(time.tolerance / 10);
      return "halve the Step size, or set " + scheme + "a Tolerance";
    }
  } // namespace

  ErrorEstimate::ErrorEstimate(const Description   &problem,
                               RunState            &main,
                               const SpaceFunction &initial)
    : problem(problem)
    , main(main)
  {
    try
      {
        in_space.emplace(
          FinerRun::Kind::in_space, problem, *main.stepper->space, initial);
        in_time.emplace(FinerRun::Kind::in_time, problem, *main.stepper->space, initial);
      }
    catch (const std::runtime_error &error)
      {
        if (!is_on_all_ranks(error))
          throw;
        throw InputError(words_of(problem.settings.host).estimate_error +
                         " cannot start its finer runs: " + error.what());
      }
  }

  void
  ErrorEstimate::guarded(const std::function<void()> &work)
  {
    try
      {
        if (in_space)
          work();
      }
    catch (const std::runtime_error &error)
      {
        if (!is_on_all_ranks(error))
          throw;
        in_space.reset();
        in_time.reset();
        main.guards.warn(
          "the estimate of the error ends at t = " + rounded_text(main.clock().time) +
          ", since a finer run failed: " + error.what());
      }
  }

  void
  ErrorEstimate::compare_at(const double t)
  {
    if (!rows.empty() && rows.back().time >= t)
      return;
    guarded([&] {
      const Space          &space = *main.stepper->space;
      const DofCoefficients u     = DenseOutput(*main.stepper, t).u();
      const double          norm  = l2_norm(space, u);
      const CellDirectory   u_by_cell(
        owned_cells(space.mesh), space.by_cell(u), space.comm);
      const auto error_by = [&](FinerRun &finer) {
        const double distance = finer.distance(space.element, u_by_cell, t);
        return distance > 0 ? distance / std::max(norm, distance / 2) : 0;
      };

      // Half steps still have the share 2^-order of the error.
      const double seen = 1 - std::pow(0.5, scheme_of(problem.flow.time.scheme).order());
      rows.push_back({t, error_by(*in_space), error_by(*in_time) / seen});
    });
  }

  std::optional<ErrorEstimate::Row>
  ErrorEstimate::first_drift() const
  {
    // The noise of a start is far apart on two spaces, but that passes.
    std::optional<Row> first;
    for (auto row = rows.rbegin();
         row != rows.rend() && row->time > 0 &&
         std::max(row->from_space, row->from_time) > distance_of_other_patterns;
         ++row)
      first = *row;
    return first;
  }

  std::string
  ErrorEstimate::advice() const
  {
    if (rows.empty())
      return "";
    const std::optional<Row> drift = first_drift();
    const Row                row   = drift.value_or(rows.back());
    const std::string in_space_do  = remedy_in_space(problem.settings, problem.flow.form),
                      in_time_do   = remedy_in_time(problem.flow.time);

    std::string text;
    if (drift)
      text = "From t = " + rounded_text(drift->time) +
             " on the runs have drifted into different patterns, so the figures there "
             "say only that u is not converged. ";

    constexpr double clear_lead = 3;
    if (row.from_space > clear_lead * row.from_time)
      return text + "Most of the error comes from space. To lower it, " + in_space_do +
             ".";
    if (row.from_time > clear_lead * row.from_space)
      return text + "Most of the error comes from time. To lower it, " + in_time_do + ".";
    return text + "The error comes from space and time alike. To lower it, " +
           in_space_do + "; and " + in_time_do + ".";
  }

  nlohmann::ordered_json
  ErrorEstimate::summary() const
  {
    if (rows.empty())
      return nlohmann::ordered_json::object();
    nlohmann::ordered_json table = nlohmann::ordered_json::array();
    for (const Row &row : rows)
      table.push_back({{"time", row.time},
                       {"space_error", row.from_space},
                       {"time_error", row.from_time}});
    return {{"estimated_space_error", rows.back().from_space},
            {"estimated_time_error", rows.back().from_time},
            {"patterns_differ", first_drift().has_value()},
            {"error_advice", advice()},
            {"error_estimates", table}};
  }

  std::string
  ErrorEstimate::text() const
  {
    std::ostringstream table;
    table << "The estimated error of u, relative in L2:\n         t   from space    from "
             "time\n"
          << std::scientific << std::setprecision(1);
    for (const Row &row : rows)
      table << std::setw(10) << rounded_text(row.time, 6) << std::setw(13)
            << row.from_space << std::setw(13) << row.from_time << '\n';
    return table.str() + advice();
  }
} // namespace savdg::internal
