#pragma once

#include <savdg/model/resolution.h>
#include <savdg/simulation/problem/description.h>

#include <string>
#include <utility>
#include <vector>

namespace savdg::internal
{
  /** A change of the parameters that lowers an error. It is told to the user, or carried
   * out by a search for an accuracy. */
  struct Remedy
  {
    /** Such as "set Degree = 6 and Cells = 40". */
    std::string
    text() const;

    /** Texts by the paths of their parameters. There are none if the parameters cannot
     * help. */
    std::vector<std::pair<std::string, std::string>> changes;

    /** What a user can do in that case. */
    std::string otherwise = {};
  };

  /** The one source of advice on the degree, the mesh and the steps. */
  class Adviser
  {
  public:
    /** Keeps a reference to @p problem. */
    explicit Adviser(const Description &problem)
      : problem(problem)
    {
    }

    /** Cells that are narrower by at least this @p factor, or on a box wider if it is
     * below 1. */
    Remedy
    narrower_cells(double factor) const;

    /** The @p degree on the same cells, with the penalty that a high degree should have.
     */
    Remedy
    other_degree(unsigned int degree) const;

    /** Divides the error from space by about this @p factor: by degrees up to the @p
     * highest, and then by cells. */
    Remedy
    finer_in_space(double       factor,
                   unsigned int highest = Element::highest_offered_degree) const;

    /** Divides the error from time by about this @p factor. */
    Remedy
    finer_in_time(double factor) const;

    /** For waves that are short of their WaveLimits. Nothing if they are not. */
    std::optional<Remedy>
    for_waves(const WaveLimits &found) const;

    bool
    has_penalty() const
    {
      return problem.flow.penalty() >= Form::least_penalty_for_definiteness;
    }

  private:
    /** Whether the parameter Refinements sets the size of the cells. */
    bool
    has_refinements() const;

    const Description &problem;
  };

  Remedy
  operator+(Remedy first, const Remedy &second);
} // namespace savdg::internal
