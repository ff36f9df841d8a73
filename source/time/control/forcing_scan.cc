#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/time/control/forcing_scan.h>
#include <savdg/time/schemes/interpolation.h>

namespace savdg::internal
{
  namespace
  {
    /**
     * The grid of times has the Step size, as far as that gives a number in this range.
     */
    constexpr double least_scanned_times = 1e4, most_scanned_times = 1e6;

    /** A scan evaluates each sample about so often, and at least so many at each time. */
    constexpr double visits_per_sample = 16, least_samples_per_time = 32;
  } // namespace

  ForcingScan::ForcingScan(const Flow &flow, const Space &space)
    : flow(flow)
    , comm(space.comm)
  {
    const std::vector<CellKey> keys = owned_cells(space.mesh);
    const auto lot_of = [&](const CellPoints &points, const std::uint64_t seed) {
      return std::ldexp(static_cast<double>(keys[points.cell].hash(seed) >> 11), -53);
    };
    if (flow.forcing.source || flow.energy_changes())
      space.for_each_cell(dealii::QGauss<1>(2), [&](const CellPoints &cell) {
        for (Eigen::Index q = 0; q < cell.weights.size(); ++q)
          samples.push_back({lot_of(cell, q), cell.positions[q], cell.weights[q]});
      });
    if (flow.forcing.has_boundary_data() || flow.forcing.wetting)
      for (const BoundaryFace &face : space.boundary_faces())
        for (Eigen::Index q = 0; q < face.weights.size(); ++q)
          samples.push_back({lot_of(face, ~q),
                             face.positions[q],
                             face.weights[q],
                             face.id,
                             face.normals[q]});
    std::sort(samples.begin(), samples.end(), [](const Sample &a, const Sample &b) {
      return a.lot < b.lot;
    });
    n_all_samples = sum_over_ranks(static_cast<double>(samples.size()), comm);
  }

  double
  ForcingScan::time_gap() const
  {
    return std::clamp(flow.time.step_size,
                      flow.time.end_time / most_scanned_times,
                      flow.time.end_time / least_scanned_times);
  }

  Eigen::Matrix4Xd
  ForcingScan::values_at(const double      t,
                         const std::size_t first,
                         const std::size_t end) const
  {
    const Forcing     &forcing  = flow.forcing;
    const CellFunction source   = forcing.source ? forcing.source(t) : nullptr;
    const std::array   on_walls = {&forcing.value,
                                 forcing.wetting ? &forcing.wetting :
                                                     &forcing.normal_derivative,
                                   &forcing.laplacian,
                                   &forcing.laplacian_normal_derivative};

    // The potential is probed near its wells, on both sides so that no term cancels.
    const VaryingPotential *potential = as_varying(flow.equation.potential.get());
    const Stiffness        &stiffness = flow.splitting.stiffness;
    const double probe   = stiffness.amplitude > 0 ? 0.9 * stiffness.amplitude : 1;
    const auto   pull_at = [&](const Sample &sample) {
      const double slope =
        potential->at(sample.x, t)->derivative(sample.lot < 0.5 ? probe : -probe);
      return std::isfinite(slope) ? stiffness.mobility * slope : 0;
    };

    CellPoints       point{0, {{}}, {}};
    Eigen::VectorXd  value = Eigen::VectorXd::Zero(1);
    Eigen::Matrix4Xd values =
      Eigen::Matrix4Xd::Zero(4, static_cast<Eigen::Index>(end - first));
    for (Eigen::Index i = 0; i < values.cols(); ++i)
      if (const Sample &sample = samples[first + i]; sample.boundary_id)
        for (int row = 0; row < 4; ++row)
          values(row, i) =
            *on_walls[row] ?
              (*on_walls[row])(*sample.boundary_id, sample.x, sample.normal, t) :
              0;
      else
        {
          point.positions[0] = sample.x;
          if (source)
            source(point, value);
          values(0, i) =
            value[0] -
            (potential != nullptr && potential->dependence.on_time ? pull_at(sample) : 0);
        }
    return values;
  }

  Eigen::VectorXd
  ForcingScan::squared_rates(const double               start,
                             const double               end,
                             const std::vector<double> &nodes,
                             const double               span) const
  {
    const double n_gaps = std::max(1., std::ceil((end - start) / time_gap()));
    const double share  = std::min(
      1., std::max(visits_per_sample / n_gaps, least_samples_per_time / n_all_samples));
    const auto sample_at = [&](const double lot) -> std::size_t {
      return std::partition_point(samples.begin(),
                                  samples.end(),
                                  [&](const Sample &s) { return s.lot < lot; }) -
             samples.begin();
    };

    // Boundary data change u in a layer whose width follows from the highest derivative,
    // as in u_t = -kappa u_xxxx.
    const OperatorPolynomial over_span = flow.equation.stage_operator(span, 0);
    const double             layer = std::pow(over_span.coefficient(over_span.degree()),
                                  0.5 / std::max(1U, over_span.degree()));
    const Eigen::Vector4d    wall_response =
      Eigen::pow(layer, Eigen::Array4d(0.5, 1.5, 2.5, 3.5)) / (2 * span);

    Eigen::VectorXd squares = Eigen::VectorXd::Zero(static_cast<Eigen::Index>(n_gaps));
    const auto      scan    = [&] {
      std::vector<Eigen::Matrix4Xd> at_nodes(nodes.size());
      std::transform(nodes.begin(), nodes.end(), at_nodes.begin(), [&](const double t) {
        return values_at(t, 0, samples.size());
      });
      const double n_parts = std::floor(1 / share);
      for (Eigen::Index j = 0; j < squares.size(); ++j)
        {
          const double along      = (static_cast<double>(j) + 0.5) / n_gaps,
                       part       = std::fmod(j, n_parts);
          const std::size_t first = sample_at(part / n_parts);
          const double      t     = start + along * (end - start);
          Eigen::Matrix4Xd  values = values_at(t, first, sample_at((part + 1) / n_parts));
          for (const auto &[node, weight] : Interpolation(nodes, 0, t).value.terms)
            values -= weight * at_nodes[node].middleCols(static_cast<Eigen::Index>(first),
                                                         values.cols());
          for (Eigen::Index i = 0, k = static_cast<Eigen::Index>(first);
               i < values.cols();
               ++i, ++k)
            {
              const Eigen::Vector4d distance = values.col(i).cwiseAbs();
              const double          rate =
                samples[k].boundary_id ? wall_response.dot(distance) : distance[0];
              squares[j] += n_parts * samples[k].weight * rate * rate;
            }
        }
    };
    try
      {
        share_errors(comm, scan);
      }
    catch (const InputError &error)
      {
        throw RunError(std::string("the source ") + error.what());
      }
    sum_over_ranks(squares, comm);
    if (!squares.allFinite())
      throw RunError("the boundary data are not finite somewhere between t = " +
                     rounded_text(start) + " and " + rounded_text(end));
    return squares;
  }

  double
  ForcingScan::error_of_step(const std::vector<double> &times) const
  {
    const double start = times.at(1), end = times[0];
    return (end - start) *
           std::sqrt(squared_rates(start, end, times, end - start).mean());
  }

  double
  ForcingScan::last_change(const double start, const double rate) const
  {
    const double          end_time = flow.time.end_time;
    const Eigen::VectorXd squares =
      squared_rates(start, end_time, {end_time}, time_gap());
    Eigen::Index n_changing = squares.size();
    while (n_changing > 0 && squares[n_changing - 1] <= rate * rate)
      --n_changing;
    // The change may last until the time after the last one that shows it.
    return n_changing == 0 ?
             start :
             start + (end_time - start) * (static_cast<double>(n_changing) + 1) /
                       static_cast<double>(squares.size());
  }
} // namespace savdg::internal
