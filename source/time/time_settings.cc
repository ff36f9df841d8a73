#include <savdg/input/by_field.h>
#include <savdg/input/parameters.h>
#include <savdg/time/schemes/scheme.h>
#include <savdg/time/time_settings.h>

#include <cmath>

namespace savdg::internal
{
  unsigned int
  TimeSettings::history_length() const
  {
    // The rate of change takes two levels, and an estimate of the error or Newton's first
    // guess one beyond the order.
    const TimeScheme &chosen = scheme_of(scheme);
    return std::max({2U,
                     chosen.history_length(),
                     tolerance > 0 || may_be_implicit() ? chosen.order() + 1 : 0});
  }

  void
  TimeSettings::declare(const Section &section)
  {
    as::Choices<Scheme>      schemes;
    std::vector<std::string> names;
    for (const auto &[key, known] : registered<Scheme, NamedScheme>())
      schemes.emplace_back(names.emplace_back(known.name), key);
    section.read("Scheme",
                 scheme,
                 "crank-nicolson",
                 as::choice(schemes),
                 "The scheme in time: " + joined(names, ", ") +
                   ". With a Tolerance, bdf also takes the lower orders.");
    section.read("Step size",
                 step_size,
                 "0.1",
                 as::positive(),
                 "The step in time, or with a Tolerance the first one to try.");
    section.read("End time",
                 end_time,
                 "100",
                 as::non_negative(),
                 "It is hit exactly, by a shorter last step if need be.");
    section.read(
      "Damped steps",
      damped_steps,
      "2",
      as::integer(0, 1'000'000),
      "So many first steps of Crank-Nicolson are done as two Euler half-steps, "
      "which damp rough data. The paper has 0.");
    section.read("Nonlinear term",
                 nonlinear_term,
                 "auto",
                 as::auto_or(as::choice<Treatment>({{"explicit", Treatment::extrapolated},
                                                    {"implicit", Treatment::implicit}})),
                 "explicit extrapolates u in Phi', as the paper does. implicit solves "
                 "for it by Newton's method, which suits slow dynamics. auto is the "
                 "cheaper of the two with a Tolerance, but implicit if the Mobility of a "
                 "conserved field depends on that field. At a fixed step it is explicit, "
                 "unless no explicit step of the Scheme is stable.");
    section.read("Energy shift",
                 energy_shift,
                 "auto",
                 as::auto_or(as::real()),
                 "B in r^2 = integral of Phi + B. auto is twice what the wells of Phi "
                 "need. A run raises a B that proves too small.");
    section.read(
      "Stabilization",
      stabilization,
      "auto",
      as::by_field(as::auto_or(as::non_negative()), "auto"),
      "S moves S u^2/2 from Phi to the implicit part, which keeps large steps right. "
      "auto is what each step needs; but 0 for explicit steps of a fixed size in one "
      "relaxing field with a constant mobility. By field.");
    section.read("Relaxation",
                 relaxation,
                 "false",
                 as::boolean(),
                 "Move r towards its definition after each step, as far as the "
                 "dissipation allows. An implicit step always does.");
    section.read("Tolerance",
                 tolerance,
                 "0",
                 as::non_negative(),
                 "Above 0, step and order adapt so that the error of a step, relative to "
                 "the largest |u| so far, stays below this. 1e-3 is a good start.");
    section.read("Least step size",
                 least_step,
                 "auto",
                 as::auto_or(as::positive()),
                 "With a Tolerance. auto is Step size/4096.");
    section.read("Largest step size",
                 largest_step,
                 "auto",
                 as::auto_or(as::positive()),
                 "With a Tolerance. auto is End time/10.");
    section.read(
      "Steady tolerance",
      steady_tolerance,
      "0",
      as::non_negative(),
      "Stop when |u_t| falls below this times the largest |u| so far, in L2. 0 "
      "is never.");
    section.add("Stop when",
                stop_condition,
                "A condition on the columns of statistics.csv, such as 'u_mean > 0.5'. "
                "The run ends with the step in which it comes true.");
  }

} // namespace savdg::internal
