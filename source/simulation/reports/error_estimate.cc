#include <savdg/base/parallel/shared_errors.h>
#include <savdg/base/text.h>
#include <savdg/simulation/reports/error_estimate.h>
#include <savdg/time/history/dense_output.h>

#include <iomanip>
#include <sstream>

namespace savdg::internal
{
  ErrorEstimate::ErrorEstimate(const Description                &problem,
                               RunState                         &main,
                               const std::vector<SpaceFunction> &initial)
    : table{{}, Adviser(problem).finer_in_space(10), Adviser(problem).finer_in_time(10)}
    , problem(problem)
    , main(main)
  {
    try
      {
        in_space.emplace(
          FinerRun::Kind::in_space, problem, *main.stepper->space, initial);
        in_time.emplace(FinerRun::Kind::in_time, problem, *main.stepper->space, initial);
      }
    catch (const std::runtime_error &error)
      {
        if (!is_on_all_ranks(error))
          throw;
        throw InputError(words_of(problem.settings.host).estimate_error +
                         " cannot start its finer runs: " + error.what());
      }
  }

  void
  ErrorEstimate::guarded(const std::function<void()> &work)
  {
    try
      {
        if (in_space)
          work();
      }
    catch (const std::runtime_error &error)
      {
        if (!is_on_all_ranks(error))
          throw;
        in_space.reset();
        in_time.reset();
        main.guards.warn(
          "the estimate of the error ends at t = " + rounded_text(main.clock().time) +
          ", since a finer run failed: " + error.what());
      }
  }

  void
  ErrorEstimate::compare_at(const double t)
  {
    if (!table.rows.empty() && table.rows.back().time >= t)
      return;
    guarded([&] {
      const Space      &space = *main.stepper->space;
      const Flow       &flow  = problem.flow;
      const DenseOutput at_time(*main.stepper, t);
      Eigen::MatrixXd   cells(space.dofs_per_cell * flow.n_fields(), space.n_owned_cells);
      Eigen::ArrayXd    norms(flow.n_fields());
      for (Eigen::Index i = 0; i < norms.size(); ++i)
        {
          const DofCoefficients u = at_time.u(i);
          norms[i]                = l2_norm(space, u);
          cells.middleRows(i * space.dofs_per_cell, space.dofs_per_cell) =
            space.by_cell(u);
        }
      if (norms.size() > 1)
        norms =
          (norms > 0).select(weights_of_fields(flow, norms, space.measure).inverse(), 0);
      const CellDirectory u_by_cell(owned_cells(space.mesh), cells, space.comm);
      const auto          error_by = [&](FinerRun &finer) {
        const Eigen::ArrayXd distances = finer.distances(space.element, u_by_cell, t);
        return (distances > 0).select(distances / norms.max(distances / 2), 0).maxCoeff();
      };

      // Half steps still have the share 2^-order of the error.
      const double seen = 1 - std::pow(0.5, scheme_of(problem.flow.time.scheme).order());
      table.rows.push_back({t, error_by(*in_space), error_by(*in_time) / seen});
    });
  }

} // namespace savdg::internal
