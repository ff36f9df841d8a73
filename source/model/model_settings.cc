#include <savdg/model/model_settings.h>

#include <cmath>

namespace savdg::internal
{
  namespace
  {
    BoundaryList
    as_boundary_expressions(const Value &value)
    {
      BoundaryList entries = split_boundary_list(value.text);
      for (BoundaryEntry &entry : entries)
        entry.expression = value.context.parse(entry.text, "xyztn");
      return entries;
    }
  } // namespace

  BoundaryList
  split_boundary_list(const std::string &text)
  {
    BoundaryList entries;
    for (const std::string &item : split(text, ';'))
      {
        if (item.empty())
          continue;
        // A colon after a question mark belongs to the expression.
        const std::size_t colon     = item.find_first_of("?:");
        const bool        has_sides = colon != std::string::npos && item[colon] == ':';

        std::vector<std::string> sides =
          split(has_sides ? item.substr(0, colon) : "", ',');
        for (std::string &side : sides)
          if (side.size() > 1 && side.front() == side.back() &&
              (side[0] == '"' || side[0] == '\''))
            side = side.substr(1, side.size() - 2);
        entries.push_back({sides, trimmed(item.substr(has_sides ? colon + 1 : 0))});
      }
    return entries;
  }

  void
  ModelSettings::declare(const Section &section)
  {
    kinds.declare(section, "Name", "swift-hohenberg", "The equation");
    section.read("Source",
                 source,
                 "",
                 as::empty_or(as::function_of("xyzt")),
                 "A term f(x, y, z, t) added to u_t.");
    section.read("Exact solution",
                 exact_solution,
                 "",
                 as::empty_or(as::function_of("xyzt")),
                 "If given, the summary reports the errors at the end.");

    const Section boundary = section.subsection("Boundary data");
    const auto    as_data  = as::free_text(as_boundary_expressions);
    boundary.read("Normal derivative",
                  normal_derivative,
                  "",
                  as_data,
                  "du/dn on no-flux and clamped walls, by id or name, such as '0, 1: "
                  "sin(y); rim: t*nx', in x, y, z, t and the normal nx, ny, nz. An entry "
                  "without sides holds on all others. The default is 0.");
    boundary.read("Normal derivative of Laplacian",
                  laplacian_normal_derivative,
                  "",
                  as_data,
                  "d(Laplace u)/dn on no-flux walls, in the same form.");
    boundary.read(
      "Value", value, "", as_data, "u on hinged and clamped walls, in the same form.");
    boundary.read("Laplacian",
                  laplacian,
                  "",
                  as_data,
                  "Laplace u on hinged walls, in the same form.");
  }
} // namespace savdg::internal
