// Traced from the Rust kernels for 2 terms of f32. Do not edit.

fn network_sum_2_2_to_2(x: array<Term, 2>, y: array<Term, 2>) -> array<Term, 2> {
    let v0 = two_sum(x[0], y[0]);
    let v1 = two_sum(x[1], y[1]);
    let v2 = fast_two_sum(v0.value, v1.value);
    let v3 = plus(v0.error, v1.error);
    let v4 = plus(v3, v2.error);
    let v5 = fast_two_sum(v2.value, v4);
    return array<Term, 2>(v5.value, v5.error);
}

fn expansion_add(x: Expansion, y: Expansion) -> Expansion {
    let v0 = plus(x[0], y[0]);
    let v1 = is_smaller(v0, guard(8.507059173023462e37));
    let v2 = choose(v1, guard(1.0), guard(0.25));
    let v3 = choose(v1, guard(1.0), guard(4.0));
    let v4 = times(x[0], v2);
    let v5 = times(x[1], v2);
    let v6 = times(y[0], v2);
    let v7 = times(y[1], v2);
    let v8 = network_sum_2_2_to_2(array<Term, 2>(v4, v5), array<Term, 2>(v6, v7));
    let v9 = times(v8[0], v3);
    let v10 = times(v8[1], v3);
    let v11 = is_finite(x[0]);
    let v12 = is_finite(y[0]);
    let v13 = v11 & v12;
    let v14 = !v13;
    let v15 = is_zero(x[0]);
    let v16 = is_zero(y[0]);
    let v17 = v15 & v16;
    let v18 = v14 | v17;
    let v19 = choose(v18, v0, v9);
    let v20 = is_nan(v19);
    let v21 = choose(v20, not_a_number(), v19);
    let v22 = is_finite(v19);
    let v23 = !v22;
    let v24 = v18 | v23;
    let v25 = is_zero(v10);
    let v26 = v24 | v25;
    let v27 = choose(v26, guard(0.0), v10);
    return Expansion(v21, v27);
}

fn expansion_sub(x: Expansion, y: Expansion) -> Expansion {
    let v0 = minus(x[0], y[0]);
    let v1 = is_smaller(v0, guard(8.507059173023462e37));
    let v2 = choose(v1, guard(1.0), guard(0.25));
    let v3 = choose(v1, guard(1.0), guard(4.0));
    let v4 = times(x[0], v2);
    let v5 = times(x[1], v2);
    let v6 = times(y[0], v2);
    let v7 = times(y[1], v2);
    let v8 = negated(v6);
    let v9 = negated(v7);
    let v10 = network_sum_2_2_to_2(array<Term, 2>(v4, v5), array<Term, 2>(v8, v9));
    let v11 = times(v10[0], v3);
    let v12 = times(v10[1], v3);
    let v13 = is_finite(x[0]);
    let v14 = is_finite(y[0]);
    let v15 = v13 & v14;
    let v16 = !v15;
    let v17 = is_zero(x[0]);
    let v18 = is_zero(y[0]);
    let v19 = v17 & v18;
    let v20 = v16 | v19;
    let v21 = choose(v20, v0, v11);
    let v22 = is_nan(v21);
    let v23 = choose(v22, not_a_number(), v21);
    let v24 = is_finite(v21);
    let v25 = !v24;
    let v26 = v20 | v25;
    let v27 = is_zero(v12);
    let v28 = v26 | v27;
    let v29 = choose(v28, guard(0.0), v12);
    return Expansion(v23, v29);
}

fn network_product_2_2_to_2(x: array<Term, 2>, y: array<Term, 2>) -> array<Term, 2> {
    let v0 = two_prod(x[0], y[0]);
    let v1 = times(x[0], y[1]);
    let v2 = times(x[1], y[0]);
    let v3 = plus(v1, v2);
    let v4 = plus(v0.error, v3);
    let v5 = fast_two_sum(v0.value, v4);
    return array<Term, 2>(v5.value, v5.error);
}

fn expansion_mul(x: Expansion, y: Expansion) -> Expansion {
    let v0 = times(x[0], y[0]);
    let v1 = is_smaller(v0, guard(8.507059173023462e37));
    let v2 = choose(v1, guard(1.0), guard(0.25));
    let v3 = choose(v1, guard(1.0), guard(4.0));
    let v4 = times(x[0], v2);
    let v5 = times(x[1], v2);
    let v6 = network_product_2_2_to_2(array<Term, 2>(v4, v5), array<Term, 2>(y[0], y[1]));
    let v7 = is_finite(v6[0]);
    let v8 = !v7;
    let v9 = is_zero(v6[0]);
    let v10 = v8 | v9;
    let v11 = times(v6[0], v3);
    let v12 = times(v6[1], v3);
    let v13 = choose(v10, v0, v11);
    let v14 = is_nan(v13);
    let v15 = choose(v14, not_a_number(), v13);
    let v16 = is_finite(v13);
    let v17 = !v16;
    let v18 = v10 | v17;
    let v19 = is_zero(v12);
    let v20 = v18 | v19;
    let v21 = choose(v20, guard(0.0), v12);
    return Expansion(v15, v21);
}

fn expansion_square(x: Expansion) -> Expansion {
    let v0 = times(x[0], x[0]);
    let v1 = is_smaller(v0, guard(8.507059173023462e37));
    let v2 = choose(v1, guard(1.0), guard(0.25));
    let v3 = choose(v1, guard(1.0), guard(4.0));
    let v4 = times(x[0], v2);
    let v5 = times(x[1], v2);
    let v6 = network_product_2_2_to_2(array<Term, 2>(v4, v5), array<Term, 2>(x[0], x[1]));
    let v7 = is_finite(v6[0]);
    let v8 = !v7;
    let v9 = is_zero(v6[0]);
    let v10 = v8 | v9;
    let v11 = times(v6[0], v3);
    let v12 = times(v6[1], v3);
    let v13 = choose(v10, v0, v11);
    let v14 = is_nan(v13);
    let v15 = choose(v14, not_a_number(), v13);
    let v16 = is_finite(v13);
    let v17 = !v16;
    let v18 = v10 | v17;
    let v19 = is_zero(v12);
    let v20 = v18 | v19;
    let v21 = choose(v20, guard(0.0), v12);
    return Expansion(v15, v21);
}

fn shift_2_1_to_2(x: array<Term, 2>, y: Term) -> array<Term, 2> {
    let v0 = y < guard(-252.0);
    let v1 = choose(v0, guard(-252.0), y);
    let v2 = guard(254.0) < v1;
    let v3 = choose(v2, guard(254.0), v1);
    let v4 = times(v3, guard(0.5));
    let v5 = magnitude(guard(8388608.0));
    let v6 = is_negative(v4);
    let v7 = negated(v5);
    let v8 = choose(v6, v7, v5);
    let v9 = plus(v4, v8);
    let v10 = minus(v9, v8);
    let v11 = two_to_the(v10);
    let v12 = times(x[0], v11);
    let v13 = times(x[1], v11);
    let v14 = minus(v3, v10);
    let v15 = two_to_the(v14);
    let v16 = times(v12, v15);
    let v17 = times(v13, v15);
    return array<Term, 2>(v16, v17);
}

fn vec_sum_2(x: array<Term, 2>) -> array<Term, 2> {
    let v0 = two_sum(x[0], x[1]);
    return array<Term, 2>(v0.value, v0.error);
}

fn expansion_div(x: Expansion, y: Expansion) -> Expansion {
    let v0 = is_within(x[0], -37i, 37i);
    let v1 = is_within(y[0], -37i, 37i);
    let v2 = v0 & v1;
    let v3 = is_smaller(x[0], guard(1.1754943508222875e-38));
    let v4 = choose(v3, guard(16777216.0), guard(1.0));
    let v5 = times(v4, x[0]);
    let v6 = exponent_of(v5);
    let v7 = choose(v3, guard(24.0), guard(0.0));
    let v8 = minus(v6, v7);
    let v9 = choose(v2, guard(0.0), v8);
    let v10 = is_smaller(y[0], guard(1.1754943508222875e-38));
    let v11 = choose(v10, guard(16777216.0), guard(1.0));
    let v12 = times(v11, y[0]);
    let v13 = exponent_of(v12);
    let v14 = choose(v10, guard(24.0), guard(0.0));
    let v15 = minus(v13, v14);
    let v16 = choose(v2, guard(0.0), v15);
    let v17 = negated(v16);
    let v18 = shift_2_1_to_2(array<Term, 2>(y[0], y[1]), v17);
    let v19 = negated(v9);
    let v20 = shift_2_1_to_2(array<Term, 2>(x[0], x[1]), v19);
    let v21 = quotient(v20[0], v18[0]);
    let v22 = two_prod(v21, v18[0]);
    let v23 = minus(v20[0], v22.value);
    let v24 = minus(v23, v22.error);
    let v25 = plus(v24, v20[1]);
    let v26 = times(v21, v18[1]);
    let v27 = minus(v25, v26);
    let v28 = quotient(v27, v18[0]);
    let v29 = fast_two_sum(v21, v28);
    let v30 = minus(v9, v16);
    let v31 = shift_2_1_to_2(array<Term, 2>(v29.value, v29.error), v30);
    let v32 = vec_sum_2(array<Term, 2>(v31[0], v31[1]));
    let v33 = choose(v2, v31[0], v32[0]);
    let v34 = choose(v2, v31[1], v32[1]);
    let v35 = is_finite(x[0]);
    let v36 = is_zero(x[0]);
    let v37 = !v36;
    let v38 = v35 & v37;
    let v39 = is_finite(y[0]);
    let v40 = is_zero(y[0]);
    let v41 = !v40;
    let v42 = v39 & v41;
    let v43 = v38 & v42;
    let v44 = !v43;
    let v45 = magnitude(guard(1.0));
    let v46 = is_negative(x[0]);
    let v47 = negated(v45);
    let v48 = choose(v46, v47, v45);
    let v49 = choose(v38, v48, x[0]);
    let v50 = choose(v39, guard(1.0), guard(0.0));
    let v51 = choose(v40, infinity(), v50);
    let v52 = is_nan(y[0]);
    let v53 = magnitude(v51);
    let v54 = is_negative(y[0]);
    let v55 = negated(v53);
    let v56 = choose(v54, v55, v53);
    let v57 = choose(v52, y[0], v56);
    let v58 = times(v49, v57);
    let v59 = is_finite(v31[0]);
    let v60 = is_zero(v31[0]);
    let v61 = !v60;
    let v62 = v59 & v61;
    let v63 = !v62;
    let v64 = v44 | v63;
    let v65 = choose(v44, v58, v31[0]);
    let v66 = choose(v64, v65, v33);
    let v67 = is_nan(v66);
    let v68 = choose(v67, not_a_number(), v66);
    let v69 = is_finite(v66);
    let v70 = !v69;
    let v71 = v64 | v70;
    let v72 = is_zero(v34);
    let v73 = v71 | v72;
    let v74 = choose(v73, guard(0.0), v34);
    return Expansion(v68, v74);
}

fn network_product_1_2_to_2(x: Term, y: array<Term, 2>) -> array<Term, 2> {
    let v0 = two_prod(x, y[0]);
    let v1 = times(x, y[1]);
    let v2 = plus(v0.error, v1);
    let v3 = fast_two_sum(v0.value, v2);
    return array<Term, 2>(v3.value, v3.error);
}

fn network_sum_1_2_to_1(x: Term, y: array<Term, 2>) -> Term {
    let v0 = two_sum(x, y[0]);
    let v1 = fast_two_sum(v0.value, y[1]);
    let v2 = plus(v0.error, v1.error);
    let v3 = fast_two_sum(v1.value, v2);
    return v3.value;
}

fn network_product_1_1_to_1(x: Term, y: Term) -> Term {
    let v0 = times(x, y);
    return v0;
}

fn network_sum_1_1_to_2(x: Term, y: Term) -> array<Term, 2> {
    let v0 = two_sum(x, y);
    let v1 = fast_two_sum(v0.value, v0.error);
    return array<Term, 2>(v1.value, v1.error);
}

fn expansion_recip(x: Expansion) -> Expansion {
    let v0 = is_within(x[0], -74i, 74i);
    let v1 = is_smaller(x[0], guard(1.1754943508222875e-38));
    let v2 = choose(v1, guard(16777216.0), guard(1.0));
    let v3 = times(v2, x[0]);
    let v4 = exponent_of(v3);
    let v5 = choose(v1, guard(24.0), guard(0.0));
    let v6 = minus(v4, v5);
    let v7 = choose(v0, guard(0.0), v6);
    let v8 = negated(v7);
    let v9 = shift_2_1_to_2(array<Term, 2>(x[0], x[1]), v8);
    let v10 = quotient(guard(1.0), v9[0]);
    let v11 = network_product_1_2_to_2(v10, array<Term, 2>(v9[0], v9[1]));
    let v12 = negated(v11[0]);
    let v13 = negated(v11[1]);
    let v14 = network_sum_1_2_to_1(guard(1.0), array<Term, 2>(v12, v13));
    let v15 = times(v14, v14);
    let v16 = plus(v14, v15);
    let v17 = network_product_1_1_to_1(v16, v10);
    let v18 = network_sum_1_1_to_2(v10, v17);
    let v19 = shift_2_1_to_2(array<Term, 2>(v18[0], v18[1]), v8);
    let v20 = vec_sum_2(array<Term, 2>(v19[0], v19[1]));
    let v21 = choose(v0, v19[0], v20[0]);
    let v22 = choose(v0, v19[1], v20[1]);
    let v23 = is_finite(x[0]);
    let v24 = is_zero(x[0]);
    let v25 = !v24;
    let v26 = v23 & v25;
    let v27 = v26 & v26;
    let v28 = !v27;
    let v29 = choose(v23, guard(1.0), guard(0.0));
    let v30 = choose(v24, infinity(), v29);
    let v31 = is_nan(x[0]);
    let v32 = magnitude(v30);
    let v33 = is_negative(x[0]);
    let v34 = negated(v32);
    let v35 = choose(v33, v34, v32);
    let v36 = choose(v31, x[0], v35);
    let v37 = is_finite(v19[0]);
    let v38 = is_zero(v19[0]);
    let v39 = !v38;
    let v40 = v37 & v39;
    let v41 = !v40;
    let v42 = v28 | v41;
    let v43 = choose(v28, v36, v19[0]);
    let v44 = choose(v42, v43, v21);
    let v45 = is_nan(v44);
    let v46 = choose(v45, not_a_number(), v44);
    let v47 = is_finite(v44);
    let v48 = !v47;
    let v49 = v42 | v48;
    let v50 = is_zero(v22);
    let v51 = v49 | v50;
    let v52 = choose(v51, guard(0.0), v22);
    return Expansion(v46, v52);
}

fn expansion_sqrt(x: Expansion) -> Expansion {
    let v0 = is_within(x[0], -74i, 74i);
    let v1 = guard(0.0) < x[0];
    let v2 = v0 & v1;
    let v3 = is_smaller(x[0], guard(1.1754943508222875e-38));
    let v4 = choose(v3, guard(16777216.0), guard(1.0));
    let v5 = times(v4, x[0]);
    let v6 = exponent_of(v5);
    let v7 = choose(v3, guard(24.0), guard(0.0));
    let v8 = minus(v6, v7);
    let v9 = choose(v2, guard(0.0), v8);
    let v10 = times(v9, guard(0.5));
    let v11 = minus(v10, guard(0.25));
    let v12 = magnitude(guard(8388608.0));
    let v13 = is_negative(v11);
    let v14 = negated(v12);
    let v15 = choose(v13, v14, v12);
    let v16 = plus(v11, v15);
    let v17 = minus(v16, v15);
    let v18 = plus(v17, v17);
    let v19 = negated(v18);
    let v20 = shift_2_1_to_2(array<Term, 2>(x[0], x[1]), v19);
    let v21 = square_root(v20[0]);
    let v22 = two_prod(v21, v21);
    let v23 = minus(v20[0], v22.value);
    let v24 = minus(v23, v22.error);
    let v25 = plus(v24, v20[1]);
    let v26 = plus(v21, v21);
    let v27 = quotient(v25, v26);
    let v28 = fast_two_sum(v21, v27);
    let v29 = shift_2_1_to_2(array<Term, 2>(v28.value, v28.error), v17);
    let v30 = vec_sum_2(array<Term, 2>(v29[0], v29[1]));
    let v31 = choose(v2, v29[0], v30[0]);
    let v32 = choose(v2, v29[1], v30[1]);
    let v33 = is_finite(x[0]);
    let v34 = is_zero(x[0]);
    let v35 = !v34;
    let v36 = v33 & v35;
    let v37 = v36 & v36;
    let v38 = !v37;
    let v39 = is_negative(x[0]);
    let v40 = v39 & v35;
    let v41 = v38 | v40;
    let v42 = choose(v40, not_a_number(), x[0]);
    let v43 = is_finite(v29[0]);
    let v44 = is_zero(v29[0]);
    let v45 = !v44;
    let v46 = v43 & v45;
    let v47 = !v46;
    let v48 = v41 | v47;
    let v49 = choose(v41, v42, v29[0]);
    let v50 = choose(v48, v49, v31);
    let v51 = is_nan(v50);
    let v52 = choose(v51, not_a_number(), v50);
    let v53 = is_finite(v50);
    let v54 = !v53;
    let v55 = v48 | v54;
    let v56 = is_zero(v32);
    let v57 = v55 | v56;
    let v58 = choose(v57, guard(0.0), v32);
    return Expansion(v52, v58);
}

fn network_product_1_1_to_2(x: Term, y: Term) -> array<Term, 2> {
    let v0 = two_prod(x, y);
    let v1 = fast_two_sum(v0.value, v0.error);
    return array<Term, 2>(v1.value, v1.error);
}

fn expansion_rsqrt(x: Expansion) -> Expansion {
    let v0 = is_within(x[0], -74i, 74i);
    let v1 = guard(0.0) < x[0];
    let v2 = v0 & v1;
    let v3 = is_smaller(x[0], guard(1.1754943508222875e-38));
    let v4 = choose(v3, guard(16777216.0), guard(1.0));
    let v5 = times(v4, x[0]);
    let v6 = exponent_of(v5);
    let v7 = choose(v3, guard(24.0), guard(0.0));
    let v8 = minus(v6, v7);
    let v9 = choose(v2, guard(0.0), v8);
    let v10 = times(v9, guard(0.5));
    let v11 = minus(v10, guard(0.25));
    let v12 = magnitude(guard(8388608.0));
    let v13 = is_negative(v11);
    let v14 = negated(v12);
    let v15 = choose(v13, v14, v12);
    let v16 = plus(v11, v15);
    let v17 = minus(v16, v15);
    let v18 = plus(v17, v17);
    let v19 = negated(v18);
    let v20 = shift_2_1_to_2(array<Term, 2>(x[0], x[1]), v19);
    let v21 = square_root(v20[0]);
    let v22 = quotient(guard(1.0), v21);
    let v23 = network_product_1_1_to_2(v22, v22);
    let v24 = network_product_2_2_to_2(array<Term, 2>(v23[0], v23[1]), array<Term, 2>(v20[0], v20[1]));
    let v25 = negated(v24[0]);
    let v26 = negated(v24[1]);
    let v27 = network_sum_1_2_to_1(guard(1.0), array<Term, 2>(v25, v26));
    let v28 = times(v27, v27);
    let v29 = times(v28, guard(0.75));
    let v30 = plus(v27, v29);
    let v31 = network_product_1_1_to_1(v30, v22);
    let v32 = times(v31, guard(0.5));
    let v33 = network_sum_1_1_to_2(v22, v32);
    let v34 = negated(v17);
    let v35 = shift_2_1_to_2(array<Term, 2>(v33[0], v33[1]), v34);
    let v36 = vec_sum_2(array<Term, 2>(v35[0], v35[1]));
    let v37 = choose(v2, v35[0], v36[0]);
    let v38 = choose(v2, v35[1], v36[1]);
    let v39 = is_finite(x[0]);
    let v40 = is_zero(x[0]);
    let v41 = !v40;
    let v42 = v39 & v41;
    let v43 = v42 & v42;
    let v44 = !v43;
    let v45 = is_negative(x[0]);
    let v46 = v45 & v41;
    let v47 = choose(v39, guard(1.0), guard(0.0));
    let v48 = choose(v40, infinity(), v47);
    let v49 = is_nan(x[0]);
    let v50 = magnitude(v48);
    let v51 = negated(v50);
    let v52 = choose(v45, v51, v50);
    let v53 = choose(v49, x[0], v52);
    let v54 = v44 | v46;
    let v55 = choose(v46, not_a_number(), v53);
    let v56 = is_finite(v35[0]);
    let v57 = is_zero(v35[0]);
    let v58 = !v57;
    let v59 = v56 & v58;
    let v60 = !v59;
    let v61 = v54 | v60;
    let v62 = choose(v54, v55, v35[0]);
    let v63 = choose(v61, v62, v37);
    let v64 = is_nan(v63);
    let v65 = choose(v64, not_a_number(), v63);
    let v66 = is_finite(v63);
    let v67 = !v66;
    let v68 = v61 | v67;
    let v69 = is_zero(v38);
    let v70 = v68 | v69;
    let v71 = choose(v70, guard(0.0), v38);
    return Expansion(v65, v71);
}

fn expansion_neg(x: Expansion) -> Expansion {
    let v0 = is_negative(x[0]);
    let v1 = !v0;
    let v2 = v0 | v1;
    let v3 = negated(x[0]);
    let v4 = choose(v2, v3, x[0]);
    let v5 = is_zero(x[1]);
    let v6 = !v5;
    let v7 = v2 & v6;
    let v8 = negated(x[1]);
    let v9 = choose(v7, v8, x[1]);
    return Expansion(v4, v9);
}

fn expansion_abs(x: Expansion) -> Expansion {
    let v0 = is_negative(x[0]);
    let v1 = negated(x[0]);
    let v2 = choose(v0, v1, x[0]);
    let v3 = is_zero(x[1]);
    let v4 = !v3;
    let v5 = v0 & v4;
    let v6 = negated(x[1]);
    let v7 = choose(v5, v6, x[1]);
    return Expansion(v2, v7);
}

fn compare_2_2_to_1(x: array<Term, 2>, y: array<Term, 2>) -> Term {
    let v0 = minus(x[0], y[0]);
    let v1 = is_smaller(v0, guard(8.507059173023462e37));
    let v2 = choose(v1, guard(1.0), guard(0.25));
    let v3 = choose(v1, guard(1.0), guard(4.0));
    let v4 = times(x[0], v2);
    let v5 = times(x[1], v2);
    let v6 = times(y[0], v2);
    let v7 = times(y[1], v2);
    let v8 = negated(v6);
    let v9 = negated(v7);
    let v10 = network_sum_2_2_to_2(array<Term, 2>(v4, v5), array<Term, 2>(v8, v9));
    let v11 = times(v10[0], v3);
    let v12 = is_finite(x[0]);
    let v13 = is_finite(y[0]);
    let v14 = v12 & v13;
    let v15 = !v14;
    let v16 = is_zero(x[0]);
    let v17 = is_zero(y[0]);
    let v18 = v16 & v17;
    let v19 = v15 | v18;
    let v20 = choose(v19, v0, v11);
    let v21 = is_nan(v20);
    let v22 = choose(v21, not_a_number(), v20);
    let v23 = is_nan(v22);
    let v24 = is_nan(x[0]);
    let v25 = !v24;
    let v26 = v23 & v25;
    let v27 = is_nan(y[0]);
    let v28 = !v27;
    let v29 = v26 & v28;
    let v30 = choose(v29, guard(0.0), v22);
    return v30;
}

fn expansion_min(x: Expansion, y: Expansion) -> Expansion {
    let v0 = compare_2_2_to_1(array<Term, 2>(x[0], x[1]), array<Term, 2>(y[0], y[1]));
    let v1 = is_zero(v0);
    let v2 = is_negative(x[0]);
    let v3 = v1 & v2;
    let v4 = !v1;
    let v5 = is_negative(v0);
    let v6 = v4 & v5;
    let v7 = v3 | v6;
    let v8 = is_nan(y[0]);
    let v9 = is_nan(x[0]);
    let v10 = !v9;
    let v11 = v7 & v10;
    let v12 = v8 | v11;
    let v13 = choose(v12, x[0], y[0]);
    let v14 = choose(v12, x[1], y[1]);
    return Expansion(v13, v14);
}

fn expansion_max(x: Expansion, y: Expansion) -> Expansion {
    let v0 = compare_2_2_to_1(array<Term, 2>(x[0], x[1]), array<Term, 2>(y[0], y[1]));
    let v1 = is_zero(v0);
    let v2 = is_negative(x[0]);
    let v3 = v1 & v2;
    let v4 = !v1;
    let v5 = is_negative(v0);
    let v6 = v4 & v5;
    let v7 = v3 | v6;
    let v8 = !v7;
    let v9 = is_nan(y[0]);
    let v10 = is_nan(x[0]);
    let v11 = !v10;
    let v12 = v8 & v11;
    let v13 = v9 | v12;
    let v14 = choose(v13, x[0], y[0]);
    let v15 = choose(v13, x[1], y[1]);
    return Expansion(v14, v15);
}

fn expansion_floor(x: Expansion) -> Expansion {
    let v0 = is_smaller(x[0], guard(8388608.0));
    let v1 = magnitude(guard(8388608.0));
    let v2 = is_negative(x[0]);
    let v3 = negated(v1);
    let v4 = choose(v2, v3, v1);
    let v5 = plus(x[0], v4);
    let v6 = minus(v5, v4);
    let v7 = v6 == x[0];
    let v8 = !v7;
    let v9 = v0 & v8;
    let v10 = choose(v9, x[0], guard(0.0));
    let v11 = choose(v9, guard(0.0), x[0]);
    let v12 = is_smaller(x[1], guard(8388608.0));
    let v13 = is_negative(x[1]);
    let v14 = choose(v13, v3, v1);
    let v15 = plus(x[1], v14);
    let v16 = minus(v15, v14);
    let v17 = v16 == x[1];
    let v18 = !v17;
    let v19 = v12 & v18;
    let v20 = choose(v9, x[1], guard(0.0));
    let v21 = !v9;
    let v22 = v19 & v21;
    let v23 = choose(v22, x[1], v10);
    let v24 = v9 | v19;
    let v25 = choose(v24, guard(0.0), x[1]);
    let v26 = plus(v23, v20);
    let v27 = is_negative(v26);
    let v28 = choose(v27, v3, v1);
    let v29 = plus(v26, v28);
    let v30 = minus(v29, v28);
    let v31 = minus(v23, v30);
    let v32 = plus(v31, v20);
    let v33 = v32 < guard(0.0);
    let v34 = negated(guard(1.0));
    let v35 = choose(v33, v34, guard(0.0));
    let v36 = plus(v30, v35);
    let v37 = plus(v11, v36);
    let v38 = is_smaller(v37, guard(8.507059173023462e37));
    let v39 = choose(v38, guard(1.0), guard(0.25));
    let v40 = choose(v38, guard(1.0), guard(4.0));
    let v41 = times(v11, v39);
    let v42 = times(v25, v39);
    let v43 = times(v36, v39);
    let v44 = network_sum_2_2_to_2(array<Term, 2>(v41, v42), array<Term, 2>(v43, guard(0.0)));
    let v45 = times(v44[0], v40);
    let v46 = times(v44[1], v40);
    let v47 = is_finite(v11);
    let v48 = is_finite(v36);
    let v49 = v47 & v48;
    let v50 = !v49;
    let v51 = is_zero(v11);
    let v52 = is_zero(v36);
    let v53 = v51 & v52;
    let v54 = v50 | v53;
    let v55 = choose(v54, v37, v45);
    let v56 = is_nan(v55);
    let v57 = choose(v56, not_a_number(), v55);
    let v58 = is_finite(v55);
    let v59 = !v58;
    let v60 = v54 | v59;
    let v61 = is_zero(v46);
    let v62 = v60 | v61;
    let v63 = choose(v62, guard(0.0), v46);
    let v64 = is_negative(v57);
    let v65 = !v2;
    let v66 = v64 & v65;
    let v67 = !v64;
    let v68 = v2 & v67;
    let v69 = v66 | v68;
    let v70 = negated(v57);
    let v71 = choose(v69, v70, v57);
    let v72 = is_zero(v63);
    let v73 = !v72;
    let v74 = v69 & v73;
    let v75 = negated(v63);
    let v76 = choose(v74, v75, v63);
    return Expansion(v71, v76);
}

fn expansion_ceil(x: Expansion) -> Expansion {
    let v0 = is_smaller(x[0], guard(8388608.0));
    let v1 = magnitude(guard(8388608.0));
    let v2 = is_negative(x[0]);
    let v3 = negated(v1);
    let v4 = choose(v2, v3, v1);
    let v5 = plus(x[0], v4);
    let v6 = minus(v5, v4);
    let v7 = v6 == x[0];
    let v8 = !v7;
    let v9 = v0 & v8;
    let v10 = choose(v9, x[0], guard(0.0));
    let v11 = choose(v9, guard(0.0), x[0]);
    let v12 = is_smaller(x[1], guard(8388608.0));
    let v13 = is_negative(x[1]);
    let v14 = choose(v13, v3, v1);
    let v15 = plus(x[1], v14);
    let v16 = minus(v15, v14);
    let v17 = v16 == x[1];
    let v18 = !v17;
    let v19 = v12 & v18;
    let v20 = choose(v9, x[1], guard(0.0));
    let v21 = !v9;
    let v22 = v19 & v21;
    let v23 = choose(v22, x[1], v10);
    let v24 = v9 | v19;
    let v25 = choose(v24, guard(0.0), x[1]);
    let v26 = plus(v23, v20);
    let v27 = is_negative(v26);
    let v28 = choose(v27, v3, v1);
    let v29 = plus(v26, v28);
    let v30 = minus(v29, v28);
    let v31 = minus(v23, v30);
    let v32 = plus(v31, v20);
    let v33 = guard(0.0) < v32;
    let v34 = choose(v33, guard(1.0), guard(0.0));
    let v35 = plus(v30, v34);
    let v36 = plus(v11, v35);
    let v37 = is_smaller(v36, guard(8.507059173023462e37));
    let v38 = choose(v37, guard(1.0), guard(0.25));
    let v39 = choose(v37, guard(1.0), guard(4.0));
    let v40 = times(v11, v38);
    let v41 = times(v25, v38);
    let v42 = times(v35, v38);
    let v43 = network_sum_2_2_to_2(array<Term, 2>(v40, v41), array<Term, 2>(v42, guard(0.0)));
    let v44 = times(v43[0], v39);
    let v45 = times(v43[1], v39);
    let v46 = is_finite(v11);
    let v47 = is_finite(v35);
    let v48 = v46 & v47;
    let v49 = !v48;
    let v50 = is_zero(v11);
    let v51 = is_zero(v35);
    let v52 = v50 & v51;
    let v53 = v49 | v52;
    let v54 = choose(v53, v36, v44);
    let v55 = is_nan(v54);
    let v56 = choose(v55, not_a_number(), v54);
    let v57 = is_finite(v54);
    let v58 = !v57;
    let v59 = v53 | v58;
    let v60 = is_zero(v45);
    let v61 = v59 | v60;
    let v62 = choose(v61, guard(0.0), v45);
    let v63 = is_negative(v56);
    let v64 = !v2;
    let v65 = v63 & v64;
    let v66 = !v63;
    let v67 = v2 & v66;
    let v68 = v65 | v67;
    let v69 = negated(v56);
    let v70 = choose(v68, v69, v56);
    let v71 = is_zero(v62);
    let v72 = !v71;
    let v73 = v68 & v72;
    let v74 = negated(v62);
    let v75 = choose(v73, v74, v62);
    return Expansion(v70, v75);
}

fn expansion_round(x: Expansion) -> Expansion {
    let v0 = is_negative(x[0]);
    let v1 = negated(x[0]);
    let v2 = choose(v0, v1, x[0]);
    let v3 = is_zero(x[1]);
    let v4 = !v3;
    let v5 = v0 & v4;
    let v6 = negated(x[1]);
    let v7 = choose(v5, v6, x[1]);
    let v8 = is_smaller(v2, guard(8388608.0));
    let v9 = magnitude(guard(8388608.0));
    let v10 = is_negative(v2);
    let v11 = negated(v9);
    let v12 = choose(v10, v11, v9);
    let v13 = plus(v2, v12);
    let v14 = minus(v13, v12);
    let v15 = v14 == v2;
    let v16 = !v15;
    let v17 = v8 & v16;
    let v18 = choose(v17, v2, guard(0.0));
    let v19 = choose(v17, guard(0.0), v2);
    let v20 = is_smaller(v7, guard(8388608.0));
    let v21 = is_negative(v7);
    let v22 = choose(v21, v11, v9);
    let v23 = plus(v7, v22);
    let v24 = minus(v23, v22);
    let v25 = v24 == v7;
    let v26 = !v25;
    let v27 = v20 & v26;
    let v28 = choose(v17, v7, guard(0.0));
    let v29 = !v17;
    let v30 = v27 & v29;
    let v31 = choose(v30, v7, v18);
    let v32 = v17 | v27;
    let v33 = choose(v32, guard(0.0), v7);
    let v34 = is_negative(v31);
    let v35 = choose(v34, v11, v9);
    let v36 = plus(v31, v35);
    let v37 = minus(v36, v35);
    let v38 = v31 < v37;
    let v39 = negated(guard(0.5));
    let v40 = choose(v38, v39, guard(0.5));
    let v41 = plus(v37, v40);
    let v42 = minus(v31, v41);
    let v43 = plus(v42, v28);
    let v44 = v43 < guard(0.0);
    let v45 = choose(v44, v39, guard(0.5));
    let v46 = plus(v41, v45);
    let v47 = plus(v19, v46);
    let v48 = is_smaller(v47, guard(8.507059173023462e37));
    let v49 = choose(v48, guard(1.0), guard(0.25));
    let v50 = choose(v48, guard(1.0), guard(4.0));
    let v51 = times(v19, v49);
    let v52 = times(v33, v49);
    let v53 = times(v46, v49);
    let v54 = network_sum_2_2_to_2(array<Term, 2>(v51, v52), array<Term, 2>(v53, guard(0.0)));
    let v55 = times(v54[0], v50);
    let v56 = times(v54[1], v50);
    let v57 = is_finite(v19);
    let v58 = is_finite(v46);
    let v59 = v57 & v58;
    let v60 = !v59;
    let v61 = is_zero(v19);
    let v62 = is_zero(v46);
    let v63 = v61 & v62;
    let v64 = v60 | v63;
    let v65 = choose(v64, v47, v55);
    let v66 = is_nan(v65);
    let v67 = choose(v66, not_a_number(), v65);
    let v68 = is_finite(v65);
    let v69 = !v68;
    let v70 = v64 | v69;
    let v71 = is_zero(v56);
    let v72 = v70 | v71;
    let v73 = choose(v72, guard(0.0), v56);
    let v74 = is_negative(v67);
    let v75 = !v0;
    let v76 = v74 & v75;
    let v77 = !v74;
    let v78 = v0 & v77;
    let v79 = v76 | v78;
    let v80 = negated(v67);
    let v81 = choose(v79, v80, v67);
    let v82 = is_zero(v73);
    let v83 = !v82;
    let v84 = v79 & v83;
    let v85 = negated(v73);
    let v86 = choose(v84, v85, v73);
    return Expansion(v81, v86);
}

fn expansion_compare(x: Expansion, y: Expansion) -> Term {
    let v0 = compare_2_2_to_1(array<Term, 2>(x[0], x[1]), array<Term, 2>(y[0], y[1]));
    return v0;
}

fn vec_sum_3(x: array<Term, 3>) -> array<Term, 3> {
    let v0 = two_sum(x[1], x[2]);
    let v1 = two_sum(x[0], v0.value);
    return array<Term, 3>(v1.value, v1.error, v0.error);
}

fn vec_sum_err_branch_3(x: array<Term, 3>) -> array<Term, 3> {
    let v0 = two_sum(x[0], x[1]);
    let v1 = is_zero(v0.error);
    let v2 = choose(v1, guard(0.0), v0.value);
    let v3 = choose(v1, v0.value, v0.error);
    let v4 = two_sum(v3, x[2]);
    let v5 = is_zero(v4.error);
    let v6 = choose(v5, guard(0.0), v4.value);
    let v7 = choose(v5, v4.value, v4.error);
    let v8 = is_zero(v6);
    let v9 = choose(v8, v7, v6);
    let v10 = choose(v8, guard(0.0), v7);
    let v11 = is_zero(v2);
    let v12 = choose(v11, v9, v2);
    let v13 = choose(v11, v10, v9);
    let v14 = choose(v11, guard(0.0), v10);
    return array<Term, 3>(v12, v13, v14);
}

fn vec_sum_err_3(x: array<Term, 3>) -> array<Term, 3> {
    let v0 = two_sum(x[0], x[1]);
    let v1 = two_sum(v0.error, x[2]);
    return array<Term, 3>(v0.value, v1.value, v1.error);
}

fn renormalize_3_to_2(x: array<Term, 3>) -> array<Term, 2> {
    let v0 = vec_sum_3(array<Term, 3>(x[0], x[1], x[2]));
    let v1 = vec_sum_err_branch_3(array<Term, 3>(v0[0], v0[1], v0[2]));
    let v2 = vec_sum_err_3(array<Term, 3>(v1[0], v1[1], v1[2]));
    return array<Term, 2>(v2[0], v2[1]);
}
