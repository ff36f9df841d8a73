#include <savdg/base/text.h>
#include <savdg/output/report.h>
#include <savdg/output/statistics.h>

#include <algorithm>
#include <cmath>
#include <sstream>

namespace savdg::internal
{
  namespace
  {
    struct EnergyPoint
    {
      double time;
      double free;
      double modified;
    };

    /** Every n-th row and the last, with n doubled whenever there are too many. */
    std::vector<EnergyPoint>
    thinned_energies(const Path &statistics)
    {
      constexpr std::size_t      most = 1000;
      StatisticsReader           reader(statistics);
      std::vector<EnergyPoint>   points;
      std::optional<EnergyPoint> last;
      for (std::size_t i = 0, stride = 1; const auto row = reader.next(); ++i)
        {
          last = {value_in(*row, "time").value_or(0),
                  value_in(*row, "free_energy").value_or(0),
                  value_in(*row, "modified_energy").value_or(0)};
          if (i % stride == 0)
            points.push_back(*last);
          if (points.size() > most)
            {
              for (std::size_t j = 0; 2 * j <= most; ++j)
                points[j] = points[2 * j];
              points.resize(most / 2 + 1);
              stride *= 2;
            }
        }
      points.push_back(last.value_or(EnergyPoint{}));
      return points;
    }

    /** Maps values to the pixels from @p start to @p end. */
    struct Axis
    {
      std::string
      place(const double value) const
      {
        return rounded_text(
          std::clamp(start + (value - low) / (high - low) * (end - start), -1e5, 1e5), 5);
      }

      /** Four to ten multiples of 1, 2 or 5 times a power of ten. */
      std::vector<double>
      ticks() const
      {
        const double power = std::pow(10, std::floor(std::log10((high - low) / 2)));
        const double count = (high - low) / power;
        const double gap   = power * (count > 10 ? 2 : (count > 4 ? 1 : 0.5));
        std::vector<double> values;
        for (int i = 0; i <= 10 && (std::ceil(low / gap) + i) * gap <= high; ++i)
          values.push_back((std::ceil(low / gap) + i) * gap);
        return values;
      }

      double low, high, start, end;
    };

    /**
     * Rough data starts with an energy that would flatten the rest, so that may leave the
     * plot.
     */
    Axis
    energy_axis(const std::vector<EnergyPoint> &points)
    {
      double low = HUGE_VAL, high = -HUGE_VAL, later_high = -HUGE_VAL;
      for (const EnergyPoint &point : points)
        {
          low  = std::min({low, point.free, point.modified});
          high = std::max({high, point.free, point.modified});
          if (&point != points.data() && point.time >= 0.002 * points.back().time)
            later_high = std::max({later_high, point.free, point.modified});
        }
      if (later_high > low && points.size() > 20)
        high = std::min(high, later_high + (later_high - low) / 2);
      const double room = std::max({0.04 * (high - low), 1e-5 * std::abs(high), 1e-200});
      return {low - room, high + room, 350, 40};
    }
  } // namespace

  std::string
  energy_plot(const Path &statistics)
  {
    const std::vector<EnergyPoint> points = thinned_energies(statistics);
    const double                   start  = points.front().time;
    const Axis                     x{
      start, points.back().time > start ? points.back().time : start + 1, 90, 690};
    const Axis y = energy_axis(points);

    std::ostringstream svg;
    svg << "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 720 400' "
           "font-family='sans-serif' font-size='13' role='img'>\n"
        << "<title>Energies over time</title>\n<rect width='720' height='400' "
           "fill='white'/>\n";
    for (const double tick : x.ticks())
      svg << "<path d='M" << x.place(tick) << " 40V350' stroke='#e4e4e4'/>"
          << "<text x='" << x.place(tick) << "' y='368' text-anchor='middle'>"
          << rounded_text(tick, 8) << "</text>\n";
    for (const double tick : y.ticks())
      svg << "<path d='M90 " << y.place(tick) << "H690' stroke='#e4e4e4'/>"
          << "<text x='84' y='" << y.place(tick) << "' dy='4' text-anchor='end'>"
          << rounded_text(tick, 8) << "</text>\n";
    svg << "<text x='390' y='390' text-anchor='middle'>time</text>\n"
        << "<clipPath id='frame'><path d='M90 40H690V350H90z'/></clipPath>\n"
        << "<path d='M90 40H690V350H90z' fill='none' stroke='#444'/>\n";

    const auto draw = [&](double EnergyPoint::*energy,
                          const char          *name,
                          const char          *style,
                          const int            legend) {
      svg << "<g fill='none' stroke-width='2' " << style << "><path d='M" << legend
          << " 22h30'/><polyline clip-path='url(#frame)' points='";
      for (const EnergyPoint &point : points)
        svg << x.place(point.time) << ',' << y.place(point.*energy) << ' ';
      svg << "'/></g>\n<text x='" << legend + 36 << "' y='26'>" << name << "</text>\n";
    };
    draw(&EnergyPoint::free, "free energy", "stroke='#2c71b2'", 90);
    draw(&EnergyPoint::modified,
         "modified energy",
         "stroke='#c84638' stroke-dasharray='6 5'",
         240);
    svg << "</svg>\n";
    return svg.str();
  }
} // namespace savdg::internal
