#pragma once

#include <savdg/space/space.h>

namespace savdg::internal
{
  class Section;

  /** One choice of Mesh refinement/Indicator. It adds itself to Registry<Indicator>. */
  class Indicator
  {
  public:
    virtual ~Indicator() = default;

    /** @p section is "Mesh refinement". */
    virtual void
    declare(const Section & /*section*/)
    {
    }

    /** A number of 0 or more for each owned cell; large where the mesh should be fine. */
    virtual Eigen::ArrayXd
    evaluate(const Space &space, const DofValues &u, double t) const = 0;

    /** By what factor the number grows when cells are twice as wide. */
    virtual double
    growth(const Element &element) const
    {
      return std::exp2(element.degree + 1);
    }
  };
} // namespace savdg::internal
