#pragma once

#include <savdg/output/pictures/axis.h>

#include <array>
#include <optional>

namespace savdg::internal
{
  /** A plot of curves as SVG. Its texts must be free of markup. */
  struct LinePlot
  {
    struct Curve
    {
      std::string                        name;
      std::vector<std::array<double, 2>> points = {};
    };

    /** Points that a logarithmic axis cannot show are left out. */
    std::string
    svg() const;

    std::string title;

    /** Two at most. */
    std::vector<Curve> curves;
    bool               has_logarithmic_time   = false;
    bool               has_logarithmic_values = false;

    /** Curves leave the plot above this. */
    std::optional<double> ceiling = {};
    int                   height  = 400;
  };
} // namespace savdg::internal
