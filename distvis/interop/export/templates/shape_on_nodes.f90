  ! The "values" are mu_hat by (frequency, redshift). Six redshifts count, after "z_before" others.
  pure function interpolated(values, z_before, z_weights, x) result(mu_hat)
    real(dp), intent(in) :: values(${x_count}, *), z_weights(6), x
    integer, intent(in) :: z_before
    real(dp) :: mu_hat, weights(6)
    integer :: before, i

    call stencil(x_nodes, x_firsts, log(x), before, weights)
    mu_hat = 0
    do i = 1, 6
      mu_hat = mu_hat + z_weights(i) * sum(weights * values(before + 1:before + 6, z_before + i))
    end do
  end function
