#pragma once

#include <savdg/formula/evaluator.h>

#include <Eigen/Core>

#include <vector>

namespace savdg::internal
{
  /**
   * A typed potential and its derivatives, for the analysis of a model or of a solution.
   * A matrix of states has a row for each point, and a column for each of the
   * coordinates.
   */
  class TypedGradient
  {
  public:
    TypedGradient(const Formula &potential, std::size_t n_fields);

    /** Where and when the states lie. Without @p positions that is the origin. */
    struct Place
    {
      const Position *positions = nullptr;
      double          t         = 0;
    };

    /** The states among @p samples that have a column for each component of each field.
     */
    Eigen::MatrixXd
    states_in(const Eigen::MatrixXd &samples) const;

    /** A row for each state: the potential, and then its derivative by each coordinate.
     */
    Eigen::MatrixXd
    evaluate(const Eigen::MatrixXd &states, const Place &place) const;

    /** Entry j has row j of the Hessian at each state. It takes differences, for
     * coordinates of these typical @p sizes. */
    std::vector<Eigen::MatrixXd>
    hessians(Eigen::MatrixXd        states,
             const Eigen::VectorXd &sizes,
             const Place           &place) const;

    struct Coordinate
    {
      std::size_t field, component;
    };

    /** The value of each field, and after those the derivatives that the potential has.
     */
    const std::vector<Coordinate> coordinates;

    Eigen::Index
    size() const
    {
      return static_cast<Eigen::Index>(coordinates.size());
    }

  private:
    std::size_t      n_fields;
    FormulaEvaluator evaluator;
  };
} // namespace savdg::internal
