#include <savdg/simulation/reports/error_table.h>

#include <algorithm>
#include <iomanip>
#include <sstream>

namespace savdg::internal
{
  std::optional<ErrorTable::Row>
  ErrorTable::first_drift() const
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
  ErrorTable::advice() const
  {
    if (search && search->is_met)
      return "This is within the accuracy of " + rounded_text(search->accuracy) + ".";

    // The start counts only if there is nothing else, since noise is far apart on two
    // spaces.
    const auto first =
      rows.size() > 1 && rows[0].time == 0 ? rows.begin() + 1 : rows.begin();
    const auto worst =
      std::max_element(first, rows.end(), [](const Row &a, const Row &b) {
        return a.from_space + a.from_time < b.from_space + b.from_time;
      });
    if (worst == rows.end())
      return "";

    std::string text =
      "The error is largest at t = " + rounded_text(worst->time, 6) + ". ";
    if (const std::optional<Row> drift = first_drift())
      text += "From t = " + rounded_text(drift->time) +
              " on the runs have drifted into different patterns, so the figures there "
              "say only that u is not converged. ";

    // A cause is cleared only if it is small both there and at the end.
    constexpr double clear_lead = 3;
    const auto       leads = [&](const double Row::*cause, const double Row::*other) {
      return (*worst).*cause > clear_lead * (*worst).*other &&
             rows.back().*cause >= rows.back().*other;
    };
    if (leads(&Row::from_space, &Row::from_time))
      return text + "Most of the error comes from space. To lower it, " +
             in_space.text() + ".";
    if (leads(&Row::from_time, &Row::from_space))
      return text + "Most of the error comes from time. To lower it, " + in_time.text() +
             ".";
    return text + "The error comes from space and time alike. To lower it, " +
           (in_space + in_time).text() + ".";
  }

  nlohmann::ordered_json
  ErrorTable::summary() const
  {
    if (rows.empty())
      return nlohmann::ordered_json::object();
    nlohmann::ordered_json table = nlohmann::ordered_json::array();
    for (const Row &row : rows)
      table.push_back({{"time", row.time},
                       {"space_error", row.from_space},
                       {"time_error", row.from_time}});
    nlohmann::ordered_json keys = {{"estimated_space_error", rows.back().from_space},
                                   {"estimated_time_error", rows.back().from_time},
                                   {"patterns_differ", first_drift().has_value()},
                                   {"error_advice", advice()},
                                   {"error_estimates", table}};
    if (search)
      keys.update({{"accuracy", search->accuracy},
                   {"accuracy_met", search->is_met},
                   {"accurate_until", search->holds_until},
                   {"accuracy_runs", search->n_runs}});
    return keys;
  }

  std::string
  ErrorTable::text() const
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
