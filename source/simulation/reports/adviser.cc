#include <savdg/simulation/reports/adviser.h>

#include <algorithm>
#include <cmath>

namespace savdg::internal
{
  namespace
  {
    /** The least count from @p least on that has no prime factor above 7, and so a fast
     * FFT. */
    std::uint64_t
    fast_count(const double least)
    {
      for (auto count =
             static_cast<std::uint64_t>(std::clamp(std::ceil(least - 1e-9), 1., 1e9));
           ;
           ++count)
        {
          std::uint64_t rest = count;
          for (const unsigned int prime : {2, 3, 5, 7})
            while (rest % prime == 0)
              rest /= prime;
          if (rest == 1)
            return count;
        }
    }
  } // namespace

  std::string
  Remedy::text() const
  {
    std::vector<std::string> parts;
    for (const auto &[path, value] : changes)
      parts.push_back(joined({path.substr(path.rfind('/') + 1), value}, " = "));
    const std::string to_set = parts.empty() ? "" : "set " + joined(parts, " and ");
    return to_set + (parts.empty() || otherwise.empty() ? "" : ", and ") + otherwise;
  }

  Remedy
  operator+(Remedy first, const Remedy &second)
  {
    for (const auto &change : second.changes)
      {
        const auto is_same = [&](const auto &other) {
          return other.first == change.first;
        };
        first.changes.erase(
          std::remove_if(first.changes.begin(), first.changes.end(), is_same),
          first.changes.end());
        first.changes.push_back(change);
      }
    first.otherwise += second.otherwise;
    return first;
  }

  bool
  Adviser::has_refinements() const
  {
    return !problem.supplied.mesh &&
           !problem.settings.domain.shapes.chosen().plan(problem.settings.element.dim);
  }

  Remedy
  Adviser::narrower_cells(const double factor) const
  {
    const Settings &settings = problem.settings;
    const auto      n_halvings =
      static_cast<unsigned int>(std::max(0., std::ceil(std::log2(factor))));

    if (const RefinementSettings &refinement = settings.refinement;
        refinement.maximum_level > 0)
      {
        Remedy remedy{{{"Mesh refinement/Maximum level",
                        std::to_string(refinement.maximum_level + n_halvings)}}};
        if (const unsigned int degree = settings.element.degree;
            refinement.marking == Marking::threshold)
          remedy.changes.emplace_back(
            "Mesh refinement/Threshold",
            rounded_text(refinement.threshold_for(degree) / std::max(1., factor * factor),
                         2));
        return remedy;
      }
    if (has_refinements())
      return {{{"Domain/Refinements", std::to_string(problem.first_level + n_halvings)}}};
    if (problem.supplied.mesh || settings.domain.shapes.name() != "box")
      return {{}, "take " + rounded_text(factor, 2) + " times as many cells a side"};

    std::vector<std::string> counts =
      split(settings.parameters.text_of("Domain/Cells"), ',');
    for (std::string &count : counts)
      count = std::to_string(
        fast_count(factor * as::real()({count, settings.parameters.context})));
    return {{{"Domain/Cells", joined(counts, ", ")}}};
  }

  Remedy
  Adviser::other_degree(const unsigned int degree) const
  {
    Remedy remedy;
    if (degree != problem.settings.element.degree)
      remedy.changes.emplace_back("Discretization/Degree", std::to_string(degree));
    if (!has_penalty())
      remedy.changes.emplace_back("Discretization/Interior penalty", "1");
    if (has_refinements() && !problem.settings.domain.refinements)
      remedy.changes.emplace_back("Domain/Refinements",
                                  std::to_string(problem.first_level));
    return remedy;
  }

  Remedy
  Adviser::finer_in_space(const double factor, const unsigned int highest) const
  {
    // Once u is about resolved, one more degree gains this factor or more.
    constexpr double   gain_of_a_degree = 4;
    const unsigned int present          = problem.settings.element.degree;
    const double       wanted = std::ceil(std::log(factor) / std::log(gain_of_a_degree));
    const auto         degree = static_cast<unsigned int>(
      std::clamp<double>(present + wanted, present, std::max(present, highest)));

    // A mesh that adapts would give way to the higher degree.
    const bool   adapts = problem.settings.refinement.maximum_level > 0;
    const double rest   = factor / std::pow(gain_of_a_degree, degree - present);
    if (rest <= 1 && !adapts)
      return other_degree(degree);

    // Cells reach the order degree + 1 only when they are narrow.
    return other_degree(degree) +
           narrower_cells(std::max(1.2, std::pow(rest, 1. / degree)));
  }

  Remedy
  Adviser::finer_in_time(const double factor) const
  {
    const TimeSettings &time = problem.flow.time;
    if (time.tolerance == 0)
      return {
        {{"Time stepping/Step size",
          rounded_text(
            time.step_size / std::pow(factor, 1. / scheme_of(time.scheme).order()), 2)}}};

    Remedy remedy;
    if (time.scheme != Scheme::bdf4)
      remedy.changes.emplace_back("Time stepping/Scheme", "bdf4");
    if (time.nonlinear_term == Treatment::extrapolated)
      remedy.changes.emplace_back("Time stepping/Nonlinear term", "auto");
    remedy.changes.emplace_back("Time stepping/Tolerance",
                                rounded_text(time.tolerance / factor, 2));
    return remedy;
  }

  std::optional<Remedy>
  Adviser::for_waves(const WaveLimits &found) const
  {
    const unsigned int degree = problem.settings.element.degree;
    const auto         meets  = [&](const WaveLimits &limits) {
      return found.unknowns >= limits.unknowns && found.tail <= limits.tail;
    };
    const WaveLimits limits = wave_limits(degree, has_penalty());
    if (meets(limits))
      return std::nullopt;
    if (meets(wave_limits(degree, true)))
      return Remedy{{}, "set Interior penalty = 1, which costs nothing"};

    // Cells that are narrower by this factor would leave a quarter of the tail allowed.
    constexpr unsigned int good_degree = 6;
    if (const double for_tail = std::pow(4 * found.tail / limits.tail, 1. / degree);
        degree >= good_degree || problem.settings.refinement.maximum_level > 0)
      return narrower_cells(std::max(for_tail, ample_unknowns(degree) / found.unknowns));
    if (found.unknowns >= limits.unknowns)
      return other_degree(good_degree);
    return other_degree(good_degree) +
           narrower_cells(ample_unknowns(good_degree) / (good_degree + 1) * (degree + 1) /
                          found.unknowns);
  }
} // namespace savdg::internal
