#pragma once

#include <savdg/time/flow.h>

#include <vector>

namespace savdg::internal
{
  /**
   * Measures how stiff the potential and the mobilities are for the fields @p u at the
   * time @p t. It looks at a few hundred cells, and at those where a field is extreme.
   * The bounds of the @p earlier surveys stay while they nearly fit, since each change
   * may cost a factorization. Collective.
   */
  std::vector<Survey>
  survey(const System                       &system,
         const Space                        &space,
         const std::vector<DofCoefficients> &u,
         double                              t,
         const std::vector<Survey>          &earlier);
} // namespace savdg::internal
