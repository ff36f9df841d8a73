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
        const ListEntry outer = split_entry(item), inner = split_entry(outer.text);
        entries.push_back(inner.names.empty() ?
                            BoundaryEntry{{}, outer.names, outer.text} :
                            BoundaryEntry{outer.names, inner.names, inner.text});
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
                 as::by_field(as::empty_or(as::function_of("xyzt")), ""),
                 "A term f(x, y, z, t) added to u_t. By field.");
    section.read("Exact solution",
                 exact_solution,
                 "",
                 as::by_field(as::empty_or(as::function_of("xyzt")), ""),
                 "If given, the summary reports the errors at the end. By field.");
    section.read("Temperature",
                 temperature,
                 "0",
                 as::non_negative(),
                 "kT of thermal noise, which is drawn from Initial condition/Seed. It "
                 "needs crank-nicolson at a fixed step.");

    const Section boundary = section.subsection("Boundary data");
    const auto    as_data  = as::free_text(as_boundary_expressions);
    boundary.read("Normal derivative",
                  normal_derivative,
                  "",
                  as_data,
                  "du/dn on no-flux and clamped walls, by id or name, such as '0, 1: "
                  "sin(y); rim: t*nx', in x, y, z, t and the normal nx, ny, nz. An entry "
                  "without sides holds on all others. A field may come first, as in 'p: "
                  "rim: 1' or 'p: 1'. The default is 0.");
    boundary.read("Normal derivative of Laplacian",
                  laplacian_normal_derivative,
                  "",
                  as_data,
                  "d(Laplace u)/dn on no-flux walls, in the same form.");
    boundary.read("Value",
                  value,
                  "",
                  as_data,
                  "u on fixed, hinged and clamped walls, in the same form.");
    boundary.read("Laplacian",
                  laplacian,
                  "",
                  as_data,
                  "Laplace u on hinged walls, in the same form.");
  }
} // namespace savdg::internal
