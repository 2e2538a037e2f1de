// The peer of `Real`, and the tests that it is timed on. Only the benchmarks load this.

#include <CGAL/CORE_Expr.h>
#include <CGAL/Delaunay_triangulation_2.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>

#include <cstddef>
#include <vector>

namespace {

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Point = Kernel::Point_2;

// The coordinates of each orientation test, and of each in-circle test.
std::vector<double> recorded[2];

void record(int kind, std::initializer_list<Point> points) {
  for (const Point& point : points) recorded[kind].insert(recorded[kind].end(), {point.x(), point.y()});
}

struct Recorder : Kernel {
  struct Orientation_2 {
    CGAL::Orientation operator()(const Point& p, const Point& q, const Point& r) const {
      record(0, {p, q, r});
      return CGAL::orientation(p, q, r);
    }
  };
  struct Side_of_oriented_circle_2 {
    CGAL::Oriented_side operator()(const Point& p, const Point& q, const Point& r, const Point& t) const {
      record(1, {p, q, r, t});
      return CGAL::side_of_oriented_circle(p, q, r, t);
    }
  };
  Orientation_2 orientation_2_object() const { return {}; }
  Side_of_oriented_circle_2 side_of_oriented_circle_2_object() const { return {}; }
};

std::vector<CORE::Expr> operands;

}  // namespace

extern "C" {

// Triangulates points, given as x, y, x, y and so on, and records the tests that this takes.
void triangulate(const double* coordinates, size_t count) {
  std::vector<Point> points;
  for (size_t i = 0; i < count; i += 2) points.emplace_back(coordinates[i], coordinates[i + 1]);
  for (auto& tests : recorded) tests.clear();
  CGAL::Delaunay_triangulation_2<Recorder> triangulation(points.begin(), points.end());
}

const double* recorded_tests(size_t kind, size_t* count) {
  *count = recorded[kind].size();
  return recorded[kind].data();
}

void set_operands(const double* coordinates, size_t count) {
  operands.assign(coordinates, coordinates + count);
}

// Runs tests of one kind by CGAL's own formulas. Each names its points by the index of their x.
void run_tests(size_t kind, const unsigned* tests, size_t count, signed char* signs) {
  for (size_t test = 0; test < count; ++test, tests += 3 + kind) {
    const CORE::Expr *p = &operands[tests[0]], *q = &operands[tests[1]], *r = &operands[tests[2]];
    if (kind == 0) {
      signs[test] = CGAL::orientationC2(p[0], p[1], q[0], q[1], r[0], r[1]);
    } else {
      const CORE::Expr* t = &operands[tests[3]];
      signs[test] = CGAL::side_of_oriented_circleC2(p[0], p[1], q[0], q[1], r[0], r[1], t[0], t[1]);
    }
  }
}
}
