#include <savdg/base/parallel/collective.h>
#include <savdg/base/text.h>
#include <savdg/errors.h>
#include <savdg/formula/algebra.h>
#include <savdg/model/varying_potential.h>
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

    /** A value of u near the wells. */
    double
    probe_of(const Stiffness &stiffness)
    {
      return stiffness.amplitude > 0 ? 0.9 * stiffness.amplitude : 1;
    }
  } // namespace

  bool
  ForcingScan::is_needed(const Flow &flow, const std::size_t field)
  {
    const auto &[equation, form, forcing] = flow.field(field);
    if ((forcing.depends_on_time && (forcing.source || forcing.has_data_on_walls())) ||
        (equation.mobility_factor && equation.mobility_factor->uses(Variable::t)))
      return true;
    return flow.system.potential_depends_on_time() &&
           (!flow.system.potential ||
            derivative(*flow.system.potential, field_variable(field)).uses(Variable::t));
  }

  ForcingScan::ForcingScan(const Flow       &flow,
                           const std::size_t field,
                           const Stiffness  &stiffness,
                           const Space      &space)
    : flow(flow)
    , own(flow.field(field))
    , stiffness(stiffness)
    , comm(space.comm)
  {
    if (const System &system = flow.system; system.potential)
      {
        std::map<Variable, Formula> state;
        for (std::size_t i = 0; i < flow.n_fields(); ++i)
          for (std::size_t component = 0; component < n_components; ++component)
            state[field_variable(i, component)] =
              formula_of(component > 0 ? 0 :
                                         (system.landscape ? system.landscape->probe[i] :
                                                             0.5 * probe_of(stiffness)));
        typed_slope.emplace(
          substituted(derivative(*system.potential, field_variable(field)), state));
        typed_factor.emplace(
          substituted(own.equation.mobility_factor.value_or(formula_of(1.)), state));
      }
    const std::vector<CellKey> keys = owned_cells(space.mesh);
    const auto lot_of = [&](const CellPoints &points, const std::uint64_t seed) {
      return std::ldexp(static_cast<double>(keys[points.cell].hash(seed) >> 11), -53);
    };
    if (own.forcing.source || flow.energy_changes() ||
        flow.system.mobility_depends_on_time())
      space.for_each_cell(dealii::QGauss<1>(2), [&](const CellPoints &cell) {
        for (Eigen::Index q = 0; q < cell.weights.size(); ++q)
          samples.push_back({lot_of(cell, q), cell.positions[q], cell.weights[q]});
      });
    if (own.forcing.has_data_on_walls())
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

  double
  ForcingScan::pull_at(const Sample &sample, const double t) const
  {
    // The potential is probed near its wells, on both sides so that no term cancels.
    const double probe = probe_of(stiffness);
    double       pull  = 0;
    if (typed_slope)
      pull = stiffness.constant_mobility * (*typed_factor)(sample.x, t) *
             ((*typed_slope)(sample.x, t) + probe * stiffness.greatest_curvature +
              probe * own.equation.linear_energy(stiffness.typical_k2));
    else if (flow.system.potential_depends_on_time())
      pull = stiffness.mobility * as_varying(own.equation.potential.get())
                                    ->at(sample.x, t)
                                    ->derivative(sample.lot < 0.5 ? probe : -probe);
    return std::isfinite(pull) ? pull : 0;
  }

  Eigen::Matrix4Xd
  ForcingScan::values_at(const double      t,
                         const std::size_t first,
                         const std::size_t end) const
  {
    const Forcing     &forcing  = own.forcing;
    const CellFunction source   = forcing.source ? forcing.source(t) : nullptr;
    const std::array   on_walls = {&forcing.value_on_walls(),
                                 forcing.wetting ? &forcing.wetting :
                                                     &forcing.normal_derivative,
                                   &forcing.laplacian,
                                   &forcing.laplacian_normal_derivative};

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
          values(0, i) = value[0] - pull_at(sample, t);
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
    const OperatorPolynomial over_span = own.equation.stage_operator(span, {});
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
