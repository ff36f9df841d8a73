#include <savdg/output/pictures/line_plot.h>
#include <savdg/output/report.h>
#include <savdg/output/statistics.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  namespace
  {
    struct PlottedRow
    {
      double step, time, step_size, free_energy, modified_energy;
      Row    all;
    };

    /** Rows whose steps lie 0.5 % apart, which serves a linear and a logarithmic axis;
     * and the last. */
    std::vector<PlottedRow>
    thinned_rows(const Path &statistics)
    {
      std::vector<PlottedRow> rows;
      PlottedRow              last{};
      for (StatisticsReader reader(statistics); const auto row = reader.next();)
        {
          const auto value = [&](const char *name) {
            return value_in(*row, name).value_or(0);
          };
          last = {value("step"),
                  value("time"),
                  value("step_size"),
                  value("free_energy"),
                  value("modified_energy"),
                  *row};
          if (rows.empty() || last.step > 1.005 * rows.back().step)
            rows.push_back(last);
        }
      if (rows.empty() || rows.back().step < last.step)
        rows.push_back(last);
      return rows;
    }

    LinePlot::Curve
    curve_of(const std::string             &name,
             const std::vector<PlottedRow> &rows,
             double PlottedRow::*member)
    {
      LinePlot::Curve curve{name};
      for (const PlottedRow &row : rows)
        curve.points.push_back({row.time, row.*member});
      return curve;
    }

    /** Rough data start with an energy that would flatten the rest, so that may leave the
     * plot. */
    std::optional<double>
    energy_ceiling(const std::vector<PlottedRow> &rows, const double from_time)
    {
      double low = HUGE_VAL, later_high = -HUGE_VAL;
      for (const PlottedRow &row : rows)
        {
          low = std::min({low, row.free_energy, row.modified_energy});
          if (&row != rows.data() && row.time >= from_time)
            later_high = std::max({later_high, row.free_energy, row.modified_energy});
        }
      return later_high > low && rows.size() > 20 ?
               std::optional(later_high + (later_high - low) / 2) :
               std::nullopt;
    }
  } // namespace

  Plots
  plots_of(const Path                     &statistics,
           const std::vector<std::string> &measured,
           const nlohmann::ordered_json   &summary)
  {
    const std::vector<PlottedRow> rows = thinned_rows(statistics);

    // A run is long if it spans thousands of the steps that it took early on.
    const double early_step = rows[std::min<std::size_t>(50, rows.size() - 1)].step_size;
    const bool   is_long    = early_step > 0 && rows.back().time >= 3000 * early_step;

    Plots plots;
    plots.energies =
      LinePlot{"Energies over time",
               {curve_of("free energy", rows, &PlottedRow::free_energy),
                curve_of("modified energy", rows, &PlottedRow::modified_energy)},
               is_long,
               false,
               energy_ceiling(rows, is_long ? early_step : 0.002 * rows.back().time)}
        .svg();

    constexpr int height = 260;
    if (rows.size() > 3 &&
        std::any_of(rows.begin() + 1, rows.end() - 1, [&](const PlottedRow &row) {
          return row.step_size != rows[1].step_size;
        }))
      plots.step_sizes = LinePlot{"Step size over time",
                                  {curve_of("step size", rows, &PlottedRow::step_size)},
                                  is_long,
                                  true,
                                  {},
                                  height}
                           .svg();

    for (const std::string &name : measured)
      {
        LinePlot plot{name + " over time", {{name}}, false, false, {}, height};
        for (const PlottedRow &row : rows)
          plot.curves[0].points.push_back(
            {row.time, value_in(row.all, name).value_or(NAN)});
        plots.measurements += plot.svg();
      }

    if (summary.value("error_estimates", nlohmann::ordered_json::array()).size() > 1)
      {
        LinePlot errors{"Estimated error over time",
                        {{"from space"}, {"from time"}},
                        false,
                        true,
                        {},
                        height};
        for (const auto &row : summary["error_estimates"])
          {
            errors.curves[0].points.push_back({row["time"], row["space_error"]});
            errors.curves[1].points.push_back({row["time"], row["time_error"]});
          }
        plots.errors = errors.svg();
      }
    return plots;
  }
} // namespace savdg::internal
