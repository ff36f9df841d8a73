#include <savdg/base/text.h>
#include <savdg/output/pictures/line_plot.h>

#include <algorithm>
#include <cmath>
#include <sstream>

namespace savdg::internal
{
  namespace
  {
    /** The columns of the frame, and the room above and below it, in pixels. */
    constexpr int left = 90, right = 690, above = 40, below = 50;

    bool
    can_show(const LinePlot &plot, const std::array<double, 2> &point)
    {
      return std::isfinite(point[1]) && (!plot.has_logarithmic_time || point[0] > 0) &&
             (!plot.has_logarithmic_values || point[1] > 0);
    }

    std::array<Axis, 2>
    axes_of(const LinePlot &plot)
    {
      std::array<Axis, 2> axes = {
        {{HUGE_VAL, -HUGE_VAL, left, right, plot.has_logarithmic_time},
         {HUGE_VAL,
          -HUGE_VAL,
          plot.height - 1. * below,
          above,
          plot.has_logarithmic_values}}};
      for (const LinePlot::Curve &curve : plot.curves)
        for (const auto &point : curve.points)
          for (std::size_t i = 0; i < 2 && can_show(plot, point); ++i)
            {
              axes[i].low  = std::min(axes[i].low, point[i]);
              axes[i].high = std::max(axes[i].high, point[i]);
            }

      auto &[x, y] = axes;
      if (x.low > x.high)
        x.low = x.high = y.low = y.high = 1;
      x.high = x.high > x.low ? x.high : x.low + 1;
      y.high = std::min(y.high, plot.ceiling.value_or(HUGE_VAL));
      const double room =
        std::max({0.04 * (y.high - y.low), 1e-5 * std::abs(y.high), 1e-200});
      y.low  = y.is_logarithmic ? std::pow(10, std::floor(std::log10(y.low) - 0.01)) :
                                  y.low - room;
      y.high = y.is_logarithmic ? std::pow(10, std::ceil(std::log10(y.high) + 0.01)) :
                                  y.high + room;
      return axes;
    }
  } // namespace

  std::string
  LinePlot::svg() const
  {
    const auto [x, y]        = axes_of(*this);
    const int          floor = height - below;
    std::ostringstream text;
    text.precision(5);
    text << "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 720 " << height
         << "' font-family='sans-serif' font-size='14' role='img'>\n<title>" << title
         << "</title>\n<rect width='100%' height='100%' fill='white'/>\n";
    for (const auto &[value, label] : x.ticks(70))
      text << "<path d='M" << x.place(value) << ' ' << above << 'V' << floor
           << "' stroke='#e4e4e4'/><text x='" << x.place(value) << "' y='" << floor + 18
           << "' text-anchor='middle'>" << label << "</text>\n";
    for (const auto &[value, label] : y.ticks(30))
      text << "<path d='M" << left << ' ' << y.place(value) << 'H' << right
           << "' stroke='#e4e4e4'/><text x='" << left - 6 << "' y='" << y.place(value)
           << "' dy='4' text-anchor='end'>" << label << "</text>\n";

    const std::string frame = "M" + std::to_string(left) + " " + std::to_string(above) +
                              "H" + std::to_string(right) + "V" + std::to_string(floor) +
                              "H" + std::to_string(left) + "z";
    text << "<text x='" << (left + right) / 2 << "' y='" << height - 10
         << "' text-anchor='middle'>time</text>\n<clipPath id='frame" << height
         << "'><path d='" << frame << "'/></clipPath>\n<path d='" << frame
         << "' fill='none' stroke='#444'/>\n";

    const std::array<const char *, 2> styles = {
      "stroke='#2c71b2'", "stroke='#c84638' stroke-dasharray='6 5'"};
    for (std::size_t i = 0; i < curves.size(); ++i)
      {
        const std::size_t legend = left + 160 * i;
        text << "<g fill='none' stroke-width='2' " << styles.at(i) << "><path d='M"
             << legend << " 22h30'/><polyline clip-path='url(#frame" << height
             << ")' points='";
        for (const auto &point : curves[i].points)
          if (can_show(*this, point))
            text << x.place(point[0]) << ',' << y.place(point[1]) << ' ';
        text << "'/></g>\n<text x='" << legend + 36 << "' y='26'>" << curves[i].name
             << "</text>\n";
      }
    return text.str() + "</svg>\n";
  }
} // namespace savdg::internal
